#include "sinks/feed.h"

#include "base/csv.h"

#include <math.h>

static const char *line_of(uatap_tag tag, uatap_sample sample, uint32_t form)
{
    static char text[1024];
    size_t length = uatap_line_format(&tag, &sample, form, text, sizeof text);
    ck_assert_uint_eq(length, strlen(text));
    return text;
}

/* How a Good sample's type and value read in each form. */
static void check_value(uatap_value value, const char *json, const char *csv)
{
    char expected[512];
    snprintf(expected, sizeof expected, "\"status\":\"Good\",\"type\":%s}\n", json);
    assert_contains(line_of(level_tag(), at_noon(value), UATAP_LINE_JSON), expected);
    snprintf(expected, sizeof expected, ",Good,%s,\n", csv);
    assert_contains(line_of(level_tag(), at_noon(value), UATAP_LINE_CSV), expected);
}

TEST(a_sample_has_the_same_fields_in_both_forms)
{
    uatap_sample sample = at_noon(real(UATAP_FLOAT, 21.3F));
    sample.server_time = NOON + 2500000;
    ck_assert_str_eq(line_of(level_tag(), sample, UATAP_LINE_JSON),
                     "{\"source\":\"plc\",\"tag\":\"Level\",\"node\":\"i=7\","
                     "\"time\":\"2026-01-01T12:00:00.000Z\","
                     "\"server_time\":\"2026-01-01T12:00:00.250Z\","
                     "\"status\":\"Good\",\"type\":\"Float\",\"value\":21.3}\n");
    ck_assert_str_eq(uatap_csv_header(),
                     "source,tag,node,time,server_time,status,type,value,flags\n");
    ck_assert_str_eq(
        line_of(level_tag(), sample, UATAP_LINE_CSV),
        "plc,Level,i=7,2026-01-01T12:00:00.000Z,2026-01-01T12:00:00.250Z,Good,Float,21.3,\n");
}

TEST(a_gap_has_its_span_and_reason)
{
    ck_assert_str_eq(line_of(level_tag(), overflow_gap(), UATAP_LINE_JSON),
                     "{\"gap\":true,\"source\":\"plc\",\"tag\":\"Level\","
                     "\"from\":\"2026-01-01T12:00:00.000Z\","
                     "\"to\":\"2026-01-01T12:00:00.0000001Z\",\"reason\":\"overflow\"}\n");
    ck_assert_str_eq(line_of(level_tag(), overflow_gap(), UATAP_LINE_CSV),
                     "plc,Level,i=7,2026-01-01T12:00:00.000Z,2026-01-01T12:00:00.0000001Z,"
                     "BadDataLost,String,overflow,Gap\n");
}

TEST(extreme_numbers_stay_exact_and_stay_numbers)
{
    check_value(make_integer(UATAP_INT64, INT64_MIN), "\"Int64\",\"value\":-9223372036854775808",
                "Int64,-9223372036854775808");
    check_value(make_integer(UATAP_UINT64, -1), "\"UInt64\",\"value\":18446744073709551615",
                "UInt64,18446744073709551615");
    check_value(real(UATAP_DOUBLE, -1e-300), "\"Double\",\"value\":-1e-300", "Double,-1e-300");
    check_value(real(UATAP_DOUBLE, -0.0), "\"Double\",\"value\":-0.0", "Double,-0.0");
    check_value(real(UATAP_DOUBLE, NAN), "\"Double\",\"value\":\"NaN\"", "Double,NaN");
}

TEST(null_and_empty_stay_apart)
{
    check_value(make_text(&values, UATAP_STRING, NO_SPAN), "\"String\",\"value\":null", "String,");
    check_value(TEXT_VALUE(UATAP_STRING, ""), "\"String\",\"value\":\"\"", "String,\"\"");
    check_value(TEXT_VALUE(UATAP_BYTE_STRING, ""), "\"ByteString\",\"value\":\"\"",
                "ByteString,\"\"");
    check_value((uatap_value){.type = UATAP_STRING | UATAP_ARRAY}, "\"String[]\",\"value\":null",
                "String[],");
}

TEST(an_array_is_told_from_text_that_looks_like_one)
{
    check_value(small_matrix(), "\"Int32\",\"value\":[[1,2,3],[4,5,6]]",
                "Int32[],\"[[1,2,3],[4,5,6]]\"");
    check_value(TEXT_VALUE(UATAP_STRING, "[1]"), "\"String\",\"value\":\"[1]\"", "String,[1]");
}

TEST(bytes_that_are_no_text_are_escaped)
{
    check_value(TEXT_VALUE(UATAP_STRING, "a\0\xff\x1b\""),
                "\"String\",\"value\":\"a\\u0000\\udcff\\u001b\\\"\"",
                "String,\"'\"\"a\\u0000\\udcff\\u001b\\\"\"\"\"\"");
    check_value(TEXT_VALUE(UATAP_BYTE_STRING, "\xf8\0\0"), "\"ByteString\",\"value\":\"+AAA\"",
                "ByteString,'+AAA");
}

static const char *const cells[][2] = {
    {"=1+1", "'=1+1"},
    {"+1", "'+1"},
    {"-5", "'-5"},
    {"@SUM(A1)", "'@SUM(A1)"},
    {"  =1", "\"'  =1\""},
    {"a ", "\"a \""},
    {"\t=1", "\"'\t=1\""},
    {"'as is", "''as is"},
    {"a=b", "a=b"},
    {"a;=1", "\"a;=1\""},
    {"say \"hi\", go", "\"say \"\"hi\"\", go\""},
    {"a\r\nb", "\"a\r\nb\""},
    {"\r=1", "\"'\"\"\\r=1\"\"\""},
    {"\xc2\xb0", "\xc2\xb0"},
    {"\xc2\x9b", "\"'\"\"\\u009b\"\"\""},
};

TEST_EACH(a_cell_stays_text, COUNT_OF(cells))
{
    char text[64];
    struct buffer cell = buffer_fixed(text, sizeof text);
    append_csv_cell(&cell, span_of(cells[_i][0]));
    ck_assert_str_eq(buffer_text(&cell), cells[_i][1]);
}

TEST(names_are_guarded_like_values)
{
    uatap_tag tag = {.size = sizeof tag, .source = "=s", .name = "@t", .node = "ns=2;s=\"|\""};
    assert_contains(line_of(tag, at_noon(TEXT_VALUE(UATAP_STRING, "-1")), UATAP_LINE_CSV),
                    "'=s,'@t,\"ns=2;s=\"\"|\"\"\",2026-01-01T12:00:00.000Z,,Good,String,'-1,\n");
}

TEST(bad_quality_has_no_value)
{
    uatap_sample sample = at_noon(real(UATAP_DOUBLE, 12.5));
    sample.status = UATAP_BAD_SENSOR_FAILURE;
    assert_contains(line_of(level_tag(), sample, UATAP_LINE_JSON),
                    "null,\"status\":\"BadSensorFailure\",\"type\":\"Null\",\"value\":null}");
    assert_contains(line_of(level_tag(), sample, UATAP_LINE_CSV), ",,BadSensorFailure,Null,,\n");
}

TEST(every_bit_of_a_status_is_kept)
{
    uatap_sample sample = at_noon(real(UATAP_DOUBLE, 1));
    sample.status = 0x0680;
    sample.value.flags = UATAP_FLAG_SERVER_TIME;
    assert_contains(line_of(level_tag(), sample, UATAP_LINE_JSON),
                    "\"value\":1,\"flags\":[\"ServerTime\",\"LimitHigh\",\"Overflow\"]}\n");
    sample.status = 0x4FFF4080;
    assert_contains(line_of(level_tag(), sample, UATAP_LINE_CSV),
                    ",0x4FFF0000,Double,1,ServerTime SemanticsChanged 0x0080\n");
}

TEST(a_short_buffer_gets_the_start_and_the_full_length)
{
    uatap_tag tag = level_tag();
    uatap_sample sample = at_noon(small_matrix());
    size_t length = strlen(line_of(tag, sample, UATAP_LINE_CSV));
    char text[6];
    ck_assert_uint_eq(uatap_line_format(&tag, &sample, UATAP_LINE_CSV, text, sizeof text), length);
    ck_assert_str_eq(text, "plc,L");
    ck_assert_uint_eq(uatap_line_format(&tag, &sample, UATAP_LINE_CSV, NULL, 0), length);
}
