/* Every value comes back bit for bit, and the usual signals are small. */
#include "archive/archives.h"
#include "archive/chunk.h"
#include "support/random.h"

#include <math.h>

static uatap_sample samples[LONGEST_COLUMN];

/* Returns the chunk's size. */
static size_t round_trip(size_t count)
{
    struct buffer bytes = {0};
    struct rows rows = {0};
    append_chunk(&bytes, samples, count, NEW_YEAR);
    /* A copy of the exact size, so that the sanitizer sees a read beyond it. */
    size_t size = bytes.size;
    char *exact = memcpy(malloc(size), bytes.data, size);
    struct input in = input_of((struct span){exact, size});
    bool is_same = take_chunk(&in, NEW_YEAR, &rows) && rows_count(&rows) == count;
    for (size_t i = 0; is_same && i < count; i++)
        is_same = are_identical(&samples[i], &rows_items(&rows)[i]);
    ck_assert(is_same);
    free(exact);
    rows_free(&rows);
    buffer_free(&bytes);
    return size;
}

TEST(integers_of_every_width_step_and_length_come_back)
{
    uint64_t seed = 1;
    for (unsigned round = 0; round < 1500; round++) {
        size_t count = 1 + (size_t)(next_random(&seed) % (round % 50 ? 70 : LONGEST_COLUMN));
        uint64_t step = round % 3 ? 1 : next_random(&seed) >> (next_random(&seed) % 64);
        uint64_t number = round % 5 ? next_random(&seed) : (uint64_t)INT64_MAX - 9;
        for (size_t i = 0; i < count; i++) {
            uint64_t noise = step * (next_random(&seed) >> (round % 64));
            number += round & 64 ? noise : 0;
            samples[i] =
                (uatap_sample){.time = (uatap_time)(next_random(&seed) >> (3 + round % 61)),
                               .server_time = (uatap_time)noise,
                               .value = {UATAP_UINT64, .as.u64 = number + noise}};
        }
        round_trip(count);
    }
}

TEST_EACH(odd_floats_among_decimals_come_back, 2)
{
    const double odd[] = {NAN,
                          -NAN,
                          real_of_bits(0x7FF0000000000123),
                          INFINITY,
                          -INFINITY,
                          -0.0,
                          5e-324,
                          1.7976931348623157e308,
                          0.1 + 0.2,
                          1e15,
                          1e-15,
                          0x1p44,
                          3.14159265358979};
    uint64_t seed = 2;
    for (unsigned round = 0; round < 400; round++) {
        size_t count = 1 + (size_t)(next_random(&seed) % 300);
        for (size_t i = 0; i < count; i++) {
            double real = ((double)(next_random(&seed) % 20000) - 10000) / (round % 2 ? 100 : 8);
            real = _i ? (float)real : real;
            if (next_random(&seed) % (1 + round) == 0)
                real = odd[next_random(&seed) % COUNT_OF(odd)];
            samples[i] = reading_at(0, SECOND(i), real);
            samples[i].value.type = _i ? UATAP_FLOAT : UATAP_DOUBLE;
        }
        round_trip(count);
    }
}

enum { COUNTER, SWITCH, DECIMAL, SCALED, FLOAT_DECIMAL, NOISY_FLOAT, NOISY_DOUBLE, SIGNAL_COUNT };

static uatap_value signal_value(int signal, size_t index, uint64_t bits)
{
    double hundredths = (double)(2000 + bits % 128);
    double noise = 20 + (double)(bits >> 11) * 0x1p-53;
    const uatap_value values[SIGNAL_COUNT] = {
        [COUNTER] = {UATAP_UINT32, .as.u64 = 1000 + 3 * index},
        [SWITCH] = {UATAP_BOOLEAN, .as.u64 = bits & 1},
        [DECIMAL] = {UATAP_DOUBLE, .as.f64 = hundredths / 100},
        [SCALED] = {UATAP_DOUBLE, .as.f64 = hundredths * 0.01},
        [FLOAT_DECIMAL] = {UATAP_FLOAT, .as.f64 = (float)(hundredths / 100)},
        [NOISY_FLOAT] = {UATAP_FLOAT, .as.f64 = (float)noise},
        [NOISY_DOUBLE] = {UATAP_DOUBLE, .as.f64 = noise}};
    return values[signal];
}

TEST_EACH(a_signal_takes_little_more_than_its_randomness, SIGNAL_COUNT)
{
    static const size_t random_bits[SIGNAL_COUNT] = {0, 1, 7, 8, 7, 19, 49};
    uint64_t seed = 3;
    for (size_t i = 0; i < LONGEST_COLUMN; i++)
        samples[i] = (uatap_sample){0, UATAP_GOOD, SECOND(i), SECOND(i) + 5000,
                                    signal_value(_i, i, next_random(&seed))};
    size_t allowance = _i == COUNTER ? 32 : LONGEST_COLUMN / 6;
    ck_assert_uint_le(round_trip(LONGEST_COLUMN), random_bits[_i] * LONGEST_COLUMN / 8 + allowance);
}

TEST(every_type_comes_back_from_the_log_and_from_blocks)
{
    static const struct {
        uint32_t type;
        const char *json;
    } values[] = {{UATAP_BOOLEAN, "true"},
                  {UATAP_SBYTE, "-128"},
                  {UATAP_BYTE, "255"},
                  {UATAP_INT16, "-32768"},
                  {UATAP_UINT16, "65535"},
                  {UATAP_INT32, "-2147483648"},
                  {UATAP_UINT32, "4294967295"},
                  {UATAP_INT64, "-9223372036854775808"},
                  {UATAP_UINT64, "18446744073709551615"},
                  {UATAP_FLOAT, "0.1"},
                  {UATAP_DOUBLE, "-0.0"},
                  {UATAP_STRING, "\"a\\u0000\\udcff\""},
                  {UATAP_STRING, "\"\""},
                  {UATAP_DATE_TIME, "\"2026-01-01T00:00:00.0000001Z\""},
                  {UATAP_GUID, "\"72962b91-fa75-4ae6-8d28-b404dc7daf63\""},
                  {UATAP_BYTE_STRING, "\"AAEC\""},
                  {UATAP_XML_ELEMENT, "\"<a/>\""},
                  {UATAP_NODE_ID, "\"ns=2;s=Level\""},
                  {UATAP_EXPANDED_NODE_ID, "\"nsu=urn:a;i=1\""},
                  {UATAP_STATUS_CODE, "\"BadTimeout\""},
                  {UATAP_QUALIFIED_NAME, "\"2:Level\""},
                  {UATAP_LOCALIZED_TEXT, "\"Stufe\""},
                  {UATAP_INT16 | UATAP_ARRAY, "[[1,2],[3,4]]"},
                  {UATAP_STRING | UATAP_ARRAY, "[]"},
                  {0, "{\"a\":[1,\"x\"],\"b\":{\"c\":null}}"},
                  {0, "null"}};
    uatap_archive *archive = new_archive(1);
    uatap_batch *batch = uatap_batch_new(NULL);
    for (size_t i = 0; i < 3 * COUNT_OF(values); i++) {
        const uatap_sample sample = {0, i % 2 ? 0x40000480 : 0, SECOND(i),
                                     i % 3 ? SECOND(i) - 7 : 0,
                                     .value.flags = i % 5 ? 0 : UATAP_FLAG_EVENT};
        add_json(batch, sample, values[i % COUNT_OF(values)].type,
                 values[i % COUNT_OF(values)].json);
    }
    size_t count = 0;
    const uatap_sample *given = uatap_batch_samples(batch, &count);
    put(archive, given, count);
    for (int blocks = 0; blocks < 2; blocks++) {
        ck_assert_int_eq(figure_of(archive, "t0", UATAP_INFO_BLOCKS), blocks);
        assert_yields(uatap_archive_history(archive, NULL, 0, NULL), given, count);
        uatap_archive_close(archive);
        archive = open_with(NULL, NULL);
    }
    uatap_archive_close(archive);
    uatap_batch_free(batch);
}

TEST(a_value_larger_than_a_block_comes_back)
{
    enum { SIZE = 600000 };
    char *text = memset(malloc(SIZE), 'x', SIZE);
    uatap_batch *batch = uatap_batch_new(NULL);
    for (int i = 0; i < 4; i++) {
        const uatap_input input = {UATAP_INPUT_TEXT, UATAP_STRING, text, i == 1 ? 3 : SIZE};
        assert_works(
            uatap_batch_add(batch, &(uatap_sample){.time = SECOND(i)}, &input, 1, &problem));
    }
    uatap_archive *archive = new_archive(1);
    put(archive, uatap_batch_samples(batch, NULL), 4);
    uatap_archive_close(archive);
    archive = open_with(NULL, NULL);
    assert_yields(uatap_archive_history(archive, NULL, 0, NULL), uatap_batch_samples(batch, NULL),
                  4);
    uatap_archive_close(archive);
    uatap_batch_free(batch);
    free(text);
}
