/* A shaped link, a plain code and the errors, through the installed library. */
#include <math.h>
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

int main(void) {
    shaped_link();
    plain_code_and_errors();
    puts("C interface: ok");
    return 0;
}
