/* A shaped link, a plain code and the errors, through the installed library. */
#include <math.h>
#include <parshape.h>
#include <stddef.h>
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

enum { N = 16200, DATA_BYTES = 675 };

static void shaped_link(void) {
    static uint8_t sent[2 * DATA_BYTES], received[2 * DATA_BYTES], codewords[2 * N / 8];
    static float llrs[2 * N];
    parshape_code *code;
    parshape_options *options;
    parshape_link *link;
    parshape_receiver *receiver;
    parshape_frame_status statuses[2];

    OK(parshape_code_load("DVB-S2 short 3/5", &code));
    OK(parshape_options_new(&options));
    OK(parshape_options_set(options, "scheme", "sbe"));
    OK(parshape_options_set(options, "rate", "1/3"));
    CHECK(parshape_options_set(options, "tua", "5") == PARSHAPE_STATUS_PARAMETER);
    OK(parshape_link_new(code, options, &link));
    OK(parshape_receiver_new(link, options, &receiver));
    parshape_options_free(options);
    parshape_code_free(code);
    CHECK(parshape_link_data_bits(link) == 8 * DATA_BYTES && parshape_link_ones_density(link) < 0.3);

    for (size_t i = 0; i < sizeof sent; i++) sent[i] = (uint8_t)(i * i);
    OK(parshape_link_encode(link, sent, sizeof sent, codewords, sizeof codewords));
    OK(parshape_link_add_noise(link, codewords, sizeof codewords, 2.0, 7, llrs, 2 * N));
    OK(parshape_receiver_decode_f32(receiver, llrs, 2 * N, received, sizeof received, statuses, 2));
    CHECK(statuses[0].ok && statuses[1].ok && statuses[1].iterations > 1 && !memcmp(sent, received, sizeof sent));
    parshape_link_free(link);
    parshape_receiver_free(receiver);
}

static void plain_code_and_errors(void) {
    const size_t starts[] = {0, 4, 8, 12}, columns[] = {0, 1, 3, 4, 0, 2, 3, 5, 1, 2, 3, 6};
    /* The codeword 1000110, whose second bit leans the wrong way. */
    float llrs[] = {-4, -1, 4, 4, -4, -4, 4}, posteriors[7];
    const int16_t wide[] = {-256, -64, 256, 256, -256, -256, 256};
    const int8_t narrow[] = {-16, -4, 16, 16, -16, -16, 127};
    uint8_t info = 0x80, codeword, decoded[3];
    parshape_code *code, *missing;
    parshape_encoder *encoder;
    parshape_decoder *decoder;
    parshape_frame_status status;

    OK(parshape_code_from_rows(7, starts, 4, columns, 12, &code));
    CHECK(parshape_code_n(code) == 7 && parshape_code_k(code) == 4);
    OK(parshape_encoder_new(code, NULL, &encoder));
    OK(parshape_encoder_encode(encoder, &info, 1, &codeword, 1));
    CHECK(codeword == 0x8c);
    OK(parshape_decoder_new(NULL, &decoder));
    OK(parshape_decoder_decode_f32(decoder, code, llrs, 7, &decoded[0], 1, &status, 1));
    OK(parshape_decoder_decode_i16(decoder, code, wide, 7, &decoded[1], 1, &status, 1));
    OK(parshape_decoder_decode_i8(decoder, code, narrow, 7, &decoded[2], 1, &status, 1));
    CHECK(status.ok && status.saturated == 1 && !memcmp(decoded, "\x80\x80\x80", 3));
    OK(parshape_decoder_decode_soft_f32(decoder, code, llrs, 7, posteriors, 7, &status));
    CHECK(posteriors[0] < -4 && posteriors[1] > 1);

    CHECK(parshape_decoder_decode_f32(NULL, code, llrs, 7, decoded, 1, &status, 1) == PARSHAPE_STATUS_POINTER);
    CHECK(parshape_decoder_decode_f32(decoder, code, NULL, 7, decoded, 1, &status, 1) == PARSHAPE_STATUS_POINTER);
    CHECK(parshape_decoder_decode_soft_f32(decoder, code, llrs, 7, llrs, 7, &status) == PARSHAPE_STATUS_POINTER);
    CHECK(parshape_decoder_decode_f32(decoder, code, llrs, 6, decoded, 1, &status, 1) == PARSHAPE_STATUS_LENGTH);
    CHECK(parshape_decoder_decode_f32(decoder, code, llrs, SIZE_MAX, decoded, 1, &status, 1) == PARSHAPE_STATUS_LENGTH);
    llrs[5] = NAN;
    CHECK(parshape_decoder_decode_f32(decoder, code, llrs, 7, decoded, 1, &status, 1) == PARSHAPE_STATUS_DATA);
    CHECK(!strcmp(parshape_last_error(), "NaN at position 5"));
    CHECK(parshape_code_load("dvbs2-3/7", &missing) == PARSHAPE_STATUS_PARAMETER && missing == NULL);
    CHECK(parshape_code_load(NULL, &missing) == PARSHAPE_STATUS_POINTER);
    CHECK(parshape_code_load("dvbs2-3/5", NULL) == PARSHAPE_STATUS_POINTER);
    CHECK(parshape_code_from_rows(6, starts, 4, columns, 12, &missing) == PARSHAPE_STATUS_DATA);
    parshape_code_free(missing);
    parshape_code_free(code);
    parshape_encoder_free(encoder);
    parshape_decoder_free(decoder);
}

static parshape_link *link_with(const char *name, const char *const settings[][2], size_t count) {
    parshape_options *options;
    parshape_code *code = NULL;
    parshape_link *link;
    OK(parshape_options_new(&options));
    for (size_t i = 0; i < count; i++) OK(parshape_options_set(options, settings[i][0], settings[i][1]));
    if (name) OK(parshape_code_load_with(name, options, &code));
    OK(parshape_link_new(code, options, &link));
    parshape_code_free(code);
    parshape_options_free(options);
    return link;
}

static void frames_with_spare_bits(void) {
    static uint8_t sent[2 * 63], received[2 * 63], codewords[2 * 126];
    static float llrs[2 * 1007];
    char advice[512];
    parshape_frame_status statuses[2];
    parshape_receiver *receiver;
    parshape_code *hopeless;
    parshape_link *link = link_with("5g-1007-504", NULL, 0);
    for (size_t i = 0; i < sizeof sent; i++) sent[i] = (uint8_t)(i * i / 7);
    OK(parshape_link_encode(link, sent, sizeof sent, codewords, sizeof codewords));
    OK(parshape_receiver_new(link, NULL, &receiver));
    for (int by_frame = 0; by_frame < 2; by_frame++) {
        OK((by_frame ? parshape_link_add_frame_noise : parshape_link_add_noise)(link, codewords, sizeof codewords, 8, 1,
                                                                                llrs, 2 * 1007));
        OK(parshape_receiver_decode_f32(receiver, llrs, 2 * 1007, received, sizeof received, statuses, 2));
        CHECK(statuses[0].ok && statuses[1].ok && !memcmp(sent, received, sizeof sent));
    }
    for (size_t i = 0; i < 1007; i++) llrs[i] = -llrs[i];
    OK(parshape_receiver_advice_f32(receiver, llrs, 1007, advice, sizeof advice));
    CHECK(strstr(advice, "flipped"));
    OK(parshape_code_load("5g-1000-980", &hopeless));
    CHECK(strstr(parshape_code_warnings(hopeless), "can never decode"));
    parshape_code_free(hopeless);
    parshape_receiver_free(receiver);
    parshape_link_free(link);
}

static void dvbs2_from_symbols(void) {
    static const char *const settings[][2] = {{"modcod", "8psk-2/3"}, {"short_frames", "true"}};
    static uint8_t sent[1329], received[1329], codeword[N / 8];
    static float samples[N / 3 * 2];
    size_t count, bytes;
    int32_t corrected;
    parshape_frame_status status;
    parshape_signal signal;
    parshape_acm *acm;
    parshape_mapping *mapping;
    parshape_bch *bch;
    parshape_link *link = link_with(NULL, settings, 2);
    CHECK(sizeof status == 12 && offsetof(parshape_frame_status, iterations) == 4);
    for (size_t i = 0; i < sizeof sent; i++) sent[i] = (uint8_t)(i * i / 7);
    OK(parshape_link_encode(link, sent, sizeof sent, codeword, sizeof codeword));
    OK(parshape_acm_new(NULL, &acm));
    OK(parshape_acm_sizes(acm, 13, 1, &count, &bytes));
    CHECK(count == parshape_link_samples(link) && bytes == sizeof sent);
    OK(parshape_link_send(link, codeword, sizeof codeword, 9, 0, samples, count));
    OK(parshape_acm_decode_symbols(acm, 13, 1, samples, count, NULL, received, bytes, &status));
    CHECK(status.ok && status.corrected == 0 && !memcmp(sent, received, bytes));
    CHECK(parshape_acm_sizes(acm, 11, 1, &count, &bytes) == PARSHAPE_STATUS_PARAMETER);

    OK(parshape_mapping_of_link(link, &mapping));
    OK(parshape_mapping_estimate(mapping, samples, count, &signal));
    CHECK(fabs(signal.sigma / parshape_link_sigma(link, 9) - 1) < 0.1);
    OK(parshape_bch_new(10800, 12, &bch));
    codeword[0] ^= 0x81;
    OK(parshape_bch_decode(bch, codeword, 1350, received, bytes, &corrected));
    CHECK(corrected == 2 && !memcmp(sent, received, bytes));
    parshape_bch_free(bch);
    parshape_mapping_free(mapping);
    parshape_acm_free(acm);
    parshape_link_free(link);
}

static void pas_and_mapped_parity(void) {
    static const char *const pas[][2] = {{"scheme", "pas"}, {"modulation", "qam64"}, {"bits_per_symbol", "3.6"}};
    static const char *const mapped[][2] = {{"scheme", "mapped"}, {"mapper", "00,00,01,10"}, {"rate", "1/4"}};
    static uint8_t sent[1215], received[1215], codeword[N / 8], word[100];
    static float samples[N], llrs[N];
    parshape_link *links[] = {link_with("dvbs2-short-3/4", pas, 3), link_with("dvbs2-short-1/2", mapped, 3)};
    parshape_amplitude_matcher *matcher;
    uint8_t valid;
    sent[0] = 42;
    for (int i = 0; i < 2; i++) {
        size_t bytes = (parshape_link_data_bits(links[i]) + 7) / 8, count = parshape_link_samples(links[i]);
        parshape_signal signal = {1, 0.3};
        parshape_frame_status status;
        parshape_mapping *mapping;
        parshape_receiver *receiver;
        OK(parshape_link_encode(links[i], sent, bytes, codeword, sizeof codeword));
        OK(parshape_mapping_of_link(links[i], &mapping));
        OK(parshape_mapping_map(mapping, codeword, sizeof codeword, samples, count));
        OK(parshape_mapping_demap(mapping, samples, count, &signal, llrs, parshape_link_n(links[i])));
        OK(parshape_receiver_new(links[i], NULL, &receiver));
        OK(parshape_receiver_decode_f32(receiver, llrs, N, received, bytes, &status, 1));
        CHECK(status.ok && !memcmp(sent, received, bytes));
        OK(parshape_receiver_decode_symbols(receiver, samples, count, &signal, received, bytes, &status, 1));
        CHECK(status.ok);
        parshape_receiver_free(receiver);
        parshape_mapping_free(mapping);
        parshape_link_free(links[i]);
    }
    OK(parshape_amplitude_matcher_maxwell_boltzmann(4, 100, 120, &matcher));
    OK(parshape_amplitude_matcher_encode(matcher, sent, 15, word, 100));
    OK(parshape_amplitude_matcher_decode(matcher, word, 100, received, 15, &valid));
    CHECK(valid && !memcmp(sent, received, 15));
    parshape_amplitude_matcher_free(matcher);
}

static void samples_of_a_real_receiver(void) {
    static const char *const qam[][2] = {{"modulation", "qam16"}};
    static uint8_t sent[900], received[900], codeword[N / 8], bytes[N / 2];
    static float samples[N / 2];
    parshape_link *link = link_with("dvbs2-short-1/2", qam, 1);
    parshape_signal any_gain = {0, parshape_link_sigma(link, 12)};
    parshape_frame_status status;
    parshape_options *options;
    parshape_receiver *receiver;
    char advice[512];
    for (size_t i = 0; i < sizeof sent; i++) sent[i] = (uint8_t)(i * i * 2654435761u >> 13);
    OK(parshape_link_encode(link, sent, sizeof sent, codeword, sizeof codeword));
    OK(parshape_link_send(link, codeword, sizeof codeword, 12, 1, samples, N / 2));
    for (int i = 0; i < N / 2; i++) bytes[i] = (uint8_t)(128 + 15 * samples[i]);
    OK(parshape_samples_convert("u8", bytes, sizeof bytes, samples, N / 2));
    samples[5] = NAN;
    OK(parshape_options_new(&options));
    OK(parshape_options_set(options, "erase_nan", "true"));
    OK(parshape_receiver_new(link, options, &receiver));
    OK(parshape_receiver_decode_symbols(receiver, samples, N / 2, &any_gain, received, 900, &status, 1));
    CHECK(status.ok && !memcmp(sent, received, sizeof sent));
    for (int i = 1; i < N / 2; i += 2) samples[i] = -samples[i];
    OK(parshape_receiver_advice_symbols(receiver, samples, N / 2, &any_gain, advice, sizeof advice));
    CHECK(strstr(advice, "inverted"));
    parshape_receiver_free(receiver);
    parshape_options_free(options);
    parshape_link_free(link);
}

static void harq(void) {
    static uint8_t sent[1057], received[1057], coded[750], selected[6];
    static int8_t llrs[6000], sums[66 * 208];
    parshape_transport_block block = {8456, 0.9, 0}, other = {24, 0.5, 0};
    parshape_transmission transmission = {6000, 6, 1, 0, 1, 77};
    parshape_transport_encoder *encoder;
    parshape_transport_decoder *decoder;
    parshape_soft_buffer *soft;
    parshape_transport_status status;
    parshape_code_block part;
    size_t count;
    static const uint8_t codeword[66 * 208 / 8] = {0x80};
    for (size_t i = 0; i < sizeof sent; i++) sent[i] = (uint8_t)(i * i / 5);
    OK(parshape_transport_sizes(&block, &part, &count));
    CHECK(count == 2 && part.base_graph == 1 && part.lift == 208 && part.info_bits == 4264);
    OK(parshape_transport_encoder_new(NULL, &encoder));
    OK(parshape_transport_decoder_new(NULL, &decoder));
    OK(parshape_soft_buffer_new(&soft));
    for (transmission.rv = 0; transmission.rv <= 1; transmission.rv++) {
        OK(parshape_transport_encode(encoder, &block, &transmission, sent, sizeof sent, coded, sizeof coded));
        for (int i = 0; i < 6000; i++) llrs[i] = coded[i / 8] << (i % 8) & 0x80 ? -20 : 20;
        OK(parshape_transport_decode_i8(decoder, &block, &transmission, llrs, 6000, soft, received, 1057, &status));
        CHECK(status.ok == transmission.rv);
    }
    CHECK(!memcmp(sent, received, sizeof sent));
    CHECK(parshape_transport_decode_i8(decoder, &other, &transmission, llrs, 6000, soft, received, 3, &status));
    OK(parshape_rate_match(&part, 0, 2, codeword, sizeof codeword, 48, selected, sizeof selected));
    OK(parshape_rate_recover(&part, 0, 2, llrs, 48, sums, sizeof sums));
    CHECK(selected[0] == 0x80 && sums[1] == llrs[2] && sums[24] == llrs[1]);
    parshape_soft_buffer_free(soft);
    parshape_transport_decoder_free(decoder);
    parshape_transport_encoder_free(encoder);
}

static void photons(void) {
    static uint8_t sent[DATA_BYTES], received[DATA_BYTES], codeword[N / 8];
    static float counts[N], llrs[N], direct[N];
    parshape_channel channel = {"poisson", 0.2, 0, 0, 0, NULL, 0};
    parshape_code *code;
    parshape_link *link;
    parshape_medium *medium;
    parshape_receiver *receiver;
    parshape_frame_status status;
    for (size_t i = 0; i < sizeof sent; i++) sent[i] = (uint8_t)(i * i / 3);
    OK(parshape_code_load("dvbs2-short-1/3", &code));
    OK(parshape_link_new(code, NULL, &link));
    OK(parshape_receiver_new(link, NULL, &receiver));
    OK(parshape_link_encode(link, sent, sizeof sent, codeword, sizeof codeword));
    OK(parshape_medium_new(link, &channel, 5, &medium));
    OK(parshape_medium_transmit(medium, codeword, sizeof codeword, 1, counts, N));
    OK(parshape_medium_demap(medium, counts, N, llrs, N));
    OK(parshape_medium_add_noise(medium, codeword, sizeof codeword, 1, direct, N));
    CHECK(memcmp(llrs, direct, sizeof llrs) == 0);
    OK(parshape_receiver_decode_f32(receiver, llrs, N, received, sizeof received, &status, 1));
    CHECK(status.ok && memcmp(sent, received, sizeof sent) == 0);
    counts[9] = 0.5f;
    CHECK(parshape_medium_demap(medium, counts, N, llrs, N) == PARSHAPE_STATUS_DATA);
    parshape_medium_free(medium);
    channel.fading = "lognormal:-1";
    CHECK(parshape_medium_new(link, &channel, 5, &medium) == PARSHAPE_STATUS_PARAMETER && medium == NULL);
    parshape_receiver_free(receiver);
    parshape_link_free(link);
    parshape_code_free(code);
}

int main(void) {
    shaped_link();
    plain_code_and_errors();
    frames_with_spare_bits();
    dvbs2_from_symbols();
    pas_and_mapped_parity();
    samples_of_a_real_receiver();
    harq();
    photons();
    puts("C interface: ok");
    return 0;
}
