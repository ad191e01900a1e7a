/* Prepared handles, threads, soft outputs and 5G's scheduling, through the installed library. */
#include <parshape.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) \
    do { \
        if (!(condition)) { \
            fprintf(stderr, "line %d: %s (%s)\n", __LINE__, #condition, parshape_last_error()); \
            exit(1); \
        } \
    } while (0)
#define OK(call) CHECK((call) == PARSHAPE_STATUS_OK)

static uint8_t data[8192], found[8192], coded[16384];
static float llrs[131072], soft_out[16200];

static void send(size_t bits) {
    for (size_t i = 0; i < bits; i++) llrs[i] = coded[i / 8] >> (7 - i % 8) & 1 ? -5.0f : 5.0f;
}

static void scheduled_block(const parshape_options *options) {
    parshape_grant grant = {sizeof grant, 20, 0, 110, 14, 12, 0, 1, 0, 0, 0};
    parshape_harq harq = {sizeof harq, 1, 1, 0, 0, 0};
    parshape_transport_block block;
    parshape_transmission sent;
    parshape_transport_status status;
    parshape_transport_encoder *encoder;
    parshape_transport_decoder *decoder;
    parshape_soft_buffer *soft;
    uint8_t passed[7];
    OK(parshape_transport_encoder_new(options, &encoder));
    OK(parshape_transport_decoder_new(options, &decoder));
    OK(parshape_soft_buffer_new(&soft));
    OK(parshape_transport_encoder_prepare(encoder, 60000, 110000));
    OK(parshape_transport_decoder_prepare(decoder, 60000, 110000));
    OK(parshape_soft_buffer_prepare(soft, 60000, 110000));

    /* The last code block is lost, and its group comes again with a reserved MCS. */
    for (int turn = 0; turn < 2; turn++) {
        OK(parshape_grant_resolve(&grant, &harq, soft, &block, &sent));
        OK(parshape_scrambler_start(17, 500, 0, &sent.c_init));
        sent.scrambled = 1;
        OK(parshape_transport_encode_harq(encoder, &block, &sent, &harq, data, block.bits / 8, coded, sent.coded_bits / 8));
        send(sent.coded_bits);
        if (turn == 0) memset(llrs + sent.coded_bits - 14000, 0, 14000 * sizeof *llrs);
        OK(parshape_transport_decode_harq_f32(decoder, &block, &sent, &harq, llrs, sent.coded_bits, soft, found, block.bits / 8, &status));
        OK(parshape_soft_buffer_passed(soft, passed, 7));
        OK(parshape_soft_buffer_failed_groups(soft, 4, &harq.group_mask));
        CHECK(passed[5] == 1 && passed[6] == turn && harq.group_mask == (turn ? 0 : 8));
        harq.groups = 4, grant.mcs = 29, grant.prbs = 50;
    }
    CHECK(status.ok && memcmp(data, found, block.bits / 8) == 0);
    harq.ndi = 0;
    CHECK(parshape_grant_resolve(&grant, &harq, soft, &block, &sent) == PARSHAPE_STATUS_PARAMETER);
    grant.size = 8;
    CHECK(parshape_grant_resolve(&grant, NULL, NULL, &block, &sent) == PARSHAPE_STATUS_LENGTH);
    parshape_soft_buffer_free(soft);
    parshape_transport_decoder_free(decoder);
    parshape_transport_encoder_free(encoder);
}

static void soft_link(parshape_options *options) {
    parshape_code *code;
    parshape_link *link;
    parshape_receiver *receiver;
    parshape_mapping *mapping;
    parshape_frame_status statuses[5];
    const float symbols[2] = {0.5f, 0.5f};
    float variances[2] = {1.0f, 0.25f};
    OK(parshape_code_load("dvbs2-short-3/5", &code));
    OK(parshape_options_set(options, "scheme", "ts"));
    OK(parshape_options_set(options, "rate", "1/3"));
    OK(parshape_link_new(code, options, &link));
    OK(parshape_receiver_new(link, options, &receiver));
    OK(parshape_link_prepare(link));
    OK(parshape_receiver_prepare(receiver, 4));
    OK(parshape_link_encode(link, data, 4 * 675, coded, 4 * 2025));
    send(4 * 16200);
    OK(parshape_receiver_decode_f32(receiver, llrs, 4 * 16200, found, 4 * 675, statuses, 4));
    CHECK(statuses[3].ok && memcmp(data, found, 4 * 675) == 0);
    OK(parshape_receiver_decode_extrinsic_f32(receiver, llrs, 16200, found, 675, soft_out, 16200, statuses));
    for (size_t i = 0; i < 16200; i++) CHECK(soft_out[i] * llrs[i] > 0);
    OK(parshape_link_priors(link, soft_out, 16200));
    CHECK(soft_out[0] > 1);
    OK(parshape_mapping_nr(2, &mapping));
    OK(parshape_mapping_demap_variances(mapping, symbols, 2, variances + 1, 1, soft_out, 2));
    CHECK(soft_out[0] > 5.65f && soft_out[0] < 5.66f);
    variances[0] = -1;
    CHECK(parshape_mapping_demap_variances(mapping, symbols, 2, variances, 1, soft_out, 2) == PARSHAPE_STATUS_DATA);
    parshape_mapping_free(mapping);
    parshape_receiver_free(receiver);
    parshape_link_free(link);
    parshape_code_free(code);
}

int main(void) {
    unsigned major, minor, patch;
    CHECK(sscanf(parshape_version(), "%u.%u.%u", &major, &minor, &patch) == 3);
    CHECK(parshape_version_number() == 1000000 * major + 1000 * minor + patch);
    for (size_t i = 0; i < sizeof data; i++) data[i] = (uint8_t)(i * i / 7);
    for (int threads = 1; threads <= 3; threads += 2) {
        parshape_options *options;
        OK(parshape_options_new(&options));
        OK(parshape_options_set(options, "threads", threads == 1 ? "1" : "3"));
        scheduled_block(options);
        soft_link(options);
        parshape_options_free(options);
    }
    puts("C interface in real time: ok");
    return 0;
}
