/* Text that comes from the system: files in other encodings, the environment and widths. */
#include "os/working_folder.h"

#include "os/environment.h"
#include "os/input.h"
#include "os/library.h"
#include "os/terminal.h"

#define BYTES(literal)                                                                             \
    {                                                                                              \
        (literal), sizeof(literal) - 1                                                             \
    }

static const struct sample {
    const char *encoding;
    struct span bytes;
    const char *text;
    bool is_whole;
} samples[] = {
    {"windows-1252", BYTES("\x80 \xE4"), "€ ä", true},
    {"ISO-8859-15", BYTES("\xA4"), "€", true},
    {"latin1", BYTES("\xA4"), "¤", true},
    {"cp850", BYTES("\x84"), "ä", true},
    {"Shift_JIS", BYTES("x\x89\xB7\x93\x78"), "x温度", true},
    {"GBK", BYTES("\xCE\xC2"), "温", true},
    {"UTF-8", BYTES("ä🏭"), "ä🏭", true},
    {"UTF-16LE", BYTES("\xE4\0\x3C\xD8\xED\xDF"), "ä🏭", true},
    {"UTF-16BE", BYTES("\0\xE4\xD8\x3C\xDF\xED"), "ä🏭", true},
    {"UTF-32LE", BYTES("\xED\xF3\1\0"), "🏭", true},
    {"UTF-8", BYTES("x\xFFy"), "x", false},
    {"UTF-16LE", BYTES("x\0\x3C\xD8y\0"), "x", false},
    {"UTF-16LE", BYTES("x\0\xED\xDF"), "x", false},
    {"UTF-32BE", BYTES("\0\0\0x\0\x11\0\0"), "x", false},
    {"Shift_JIS", BYTES("x\x89\n"), "x", false},
};

TEST_EACH(text_is_decoded_a_byte_at_a_time_up_to_what_is_no_character, COUNT_OF(samples))
{
    const struct sample *sample = &samples[_i];
    struct os_decoder *decoder = os_decoder_new(sample->encoding);
    struct buffer bytes = {0};
    struct buffer text = {0};
    bool is_whole = true;
    ck_assert(decoder);
    for (size_t i = 0; i < sample->bytes.size && is_whole; i++) {
        append_char(&bytes, sample->bytes.data[i]);
        is_whole = os_decode(decoder, &bytes, &text);
    }
    ck_assert_str_eq(buffer_text(&text), sample->text);
    ck_assert(is_whole == sample->is_whole && is_whole == !bytes.size);
    buffer_free(&bytes);
    buffer_free(&text);
    os_decoder_free(decoder);
}

TEST(an_unknown_encoding_has_no_decoder)
{
    ck_assert(!os_decoder_new("klingon") && !os_decoder_new("windows-1") &&
              !os_decoder_new("latin1//IGNORE"));
}

TEST(an_input_gives_a_files_bytes_and_then_nothing)
{
    enter_folder();
    struct os_input input;
    struct buffer bytes = {0};
    store(FOREIGN, "a\r\n\x1A"
                   "b");
    assert_good(os_input_open(FOREIGN, &input, &error));
    ck_assert(input.size == 5 && input.can_reopen);
    assert_good(os_input_read(&input, &bytes, &error));
    assert_good(os_input_read(&input, &bytes, &error));
    ck_assert_str_eq(buffer_text(&bytes), "a\r\n\x1A"
                                          "b");
    os_input_close(&input);
    buffer_free(&bytes);
}

TEST(a_variable_is_read_as_utf8_and_names_the_state_folder)
{
    struct arena arena = {0};
    struct buffer folder = {0};
#ifdef _WIN32
    _wputenv(L"LOCALAPPDATA=/" FOREIGN);
    ck_assert_str_eq(os_variable(&arena, "LocalAppData"), "/" FOREIGN);
#else
    setenv("XDG_STATE_HOME", "/" FOREIGN, 1);
    ck_assert_str_eq(os_variable(&arena, "XDG_STATE_HOME"), "/" FOREIGN);
#endif
    ck_assert(os_append_state_folder(&folder));
    ck_assert_str_eq(buffer_text(&folder), "/" FOREIGN);
    ck_assert(!os_variable(&arena, "UATAP_NOT_SET") && !arena.failed);
    buffer_free(&folder);
    arena_free(&arena);
}

TEST(a_character_takes_none_one_or_two_columns)
{
    static const uint32_t widths[][2] = {{'a', 1},    {0xE4, 1},   {0x2502, 1}, {0x28FF, 1},
                                         {0x0301, 0}, {0x6E29, 2}, {0xD55C, 2}, {0x1F3ED, 2}};
    os_terminal_prepare();
    for (size_t i = 0; i < COUNT_OF(widths); i++)
        ck_assert_uint_eq(os_character_columns(widths[i][0]), widths[i][1]);
}

TEST(a_library_that_is_nowhere_is_not_found)
{
    ck_assert(!os_library_function("uatap_nowhere", "uatap_nowhere_sink", &error));
    ck_assert_uint_eq(error.status, UATAP_BAD_NOT_FOUND);
    assert_contains(error.message, "uatap_nowhere");
}
