#include "os/input.h"

#include "base/escape.h"
#include "base/number.h"
#include "os/file.h"
#include "os/win32.h"

enum { READ_SIZE = 1 << 16, PATIENCE_MS = 100, LONGEST_LINE = 4096, CONTROL_Z = 0x1A };

uatap_status os_input_open(const char *path, struct os_input *input, uatap_error *error)
{
    HANDLE standard = GetStdHandle(STD_INPUT_HANDLE);
    struct os_file file = {(intptr_t)standard, .regular = GetFileType(standard) == FILE_TYPE_DISK};
    uint64_t size = 0;
    uatap_status status =
        strcmp(path, "-") != 0 ? os_file_open(path, OS_READ, &file, error) : UATAP_GOOD;
    if (status)
        return status;
    os_file_size(&file, &size, NULL);
    *input = (struct os_input){file.handle, size, file.open, file.regular && file.open};
    return UATAP_GOOD;
}

void os_input_close(struct os_input *input)
{
    if (input->is_owned)
        CloseHandle(os_handle(input->handle));
    *input = (struct os_input){0};
}

/* A pipe cannot be waited for. One that fails here is at its end, which the read will tell. */
static bool stays_silent(HANDLE pipe)
{
    DWORD waiting = 0;
    for (DWORD slept_ms = 0; PeekNamedPipe(pipe, NULL, 0, NULL, &waiting, NULL) && !waiting;) {
        if (slept_ms >= PATIENCE_MS)
            return true;
        DWORD pause_ms = slept_ms / 2;
        Sleep(pause_ms);
        slept_ms += pause_ms + 1;
    }
    return false;
}

/* Ctrl-Z at the start of a line is the end. Ctrl-C gives no line at all. */
static uatap_status read_console(HANDLE console, struct buffer *out, uatap_error *error)
{
    wchar_t line[LONGEST_LINE];
    DWORD count = 0;
    if (!ReadConsoleW(console, line, LONGEST_LINE, &count, NULL) &&
        GetLastError() != ERROR_OPERATION_ABORTED)
        return os_fail_last(error);
    if (!count)
        return UATAP_PENDING;
    if (line[0] != CONTROL_Z)
        os_append_wide(out, line, count);
    return UATAP_GOOD;
}

uatap_status os_input_read(const struct os_input *input, struct buffer *out, uatap_error *error)
{
    HANDLE handle = os_handle(input->handle);
    DWORD mode = 0;
    if (GetFileType(handle) == FILE_TYPE_PIPE && stays_silent(handle))
        return UATAP_PENDING;
    if (!buffer_reserve(out, READ_SIZE))
        return fail_no_memory(error);
    if (GetConsoleMode(handle, &mode))
        return read_console(handle, out, error);
    size_t done = 0;
    uatap_status status = os_file_read_some(&(struct os_file){.handle = input->handle}, 0,
                                            out->data + out->size, READ_SIZE, &done, error);
    out->size += done;
    return status;
}

/* ---- Encodings ------------------------------------------------------------------------------- */

/* Windows has numbers for these, but does not convert them. */
enum { UTF16_LITTLE = 1200, UTF16_BIG = 1201, UTF32_LITTLE = 12000, UTF32_BIG = 12001 };

enum { ISO_8859 = 28590, LONGEST_NAME = 32 };

struct os_decoder {
    UINT page;
};

/* By names in lower case, with no dashes. */
static const struct {
    const char *names;
    UINT page;
} pages[] = {{"utf8", CP_UTF8},        {"utf16le utf16", UTF16_LITTLE},
             {"utf16be", UTF16_BIG},   {"utf32le utf32", UTF32_LITTLE},
             {"utf32be", UTF32_BIG},   {"latin1", ISO_8859 + 1},
             {"latin2", ISO_8859 + 2}, {"latin9", ISO_8859 + 15},
             {"shiftjis sjis", 932},   {"gbk gb2312", 936},
             {"euckr", 949},           {"big5", 950},
             {"koi8r", 20866},         {"koi8u", 21866}};

/* A code page has to have characters of one or two bytes, and no state. 0 if there is none. */
static UINT find_page(struct span name)
{
    for (size_t i = 0; i < COUNT_OF(pages); i++) {
        if (list_has(pages[i].names, ' ', name))
            return pages[i].page;
    }
    UINT base = span_take_prefix(&name, "iso8859") ? ISO_8859 : 0;
    uint64_t number = 0;
    CPINFO about;
    bool is_numbered = base || span_take_prefix(&name, "windows") ||
                       span_take_prefix(&name, "cp") || span_take_prefix(&name, "ibm");
    if (!is_numbered || !parse_unsigned(name, UINT16_MAX, &number))
        return 0;
    UINT page = base + (UINT)number;
    return page > CP_SYMBOL && GetCPInfo(page, &about) && about.MaxCharSize <= 2 ? page : 0;
}

struct os_decoder *os_decoder_new(const char *encoding)
{
    char storage[LONGEST_NAME];
    struct buffer name = buffer_fixed(storage, sizeof storage);
    for (const char *c = encoding; *c; c++) {
        if (*c != '-' && *c != '_')
            append_char(&name, ascii_lower(*c));
    }
    UINT page = find_page(buffer_span(&name));
    struct os_decoder *decoder = page ? memory_new(NULL, 1, sizeof *decoder) : NULL;
    if (decoder)
        decoder->page = page;
    return decoder;
}

void os_decoder_free(struct os_decoder *decoder)
{
    memory_free(NULL, decoder);
}

#define NO_CHARACTER UINT32_MAX

static uint32_t unit_at(const char *bytes, size_t size, bool is_big)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < size; i++)
        unit = unit << 8 | (uint8_t)bytes[is_big ? i : size - 1 - i];
    return unit;
}

/* These return the size of the first character, which may be more than there is yet. */

static size_t decode_units(struct span bytes, size_t size, bool is_big, uint32_t *code_point)
{
    uint32_t first = bytes.size >= size ? unit_at(bytes.data, size, is_big) : 0;
    if (size == 4 || !IS_HIGH_SURROGATE(first)) {
        *code_point = first > 0x10FFFF || first >> 11 == 0xD800 >> 11 ? NO_CHARACTER : first;
        return size;
    }
    uint32_t second = bytes.size >= 4 ? unit_at(bytes.data + 2, 2, is_big) : 0;
    if (IS_LOW_SURROGATE(second))
        *code_point = 0x10000 + ((first & 0x3FF) << 10 | (second & 0x3FF));
    return 4;
}

static size_t decode_first(UINT page, struct span bytes, uint32_t *code_point)
{
    if (page == UTF16_LITTLE || page == UTF16_BIG)
        return decode_units(bytes, 2, page == UTF16_BIG, code_point);
    if (page == UTF32_LITTLE || page == UTF32_BIG)
        return decode_units(bytes, 4, page == UTF32_BIG, code_point);
    if (page == CP_UTF8) {
        size_t size = utf8_decode(bytes, code_point);
        *code_point = size ? *code_point : NO_CHARACTER;
        return size ? size : utf8_whole_prefix(bytes) ? 1 : bytes.size + 1;
    }
    size_t size = IsDBCSLeadByteEx(page, (BYTE)bytes.data[0]) ? 2 : 1;
    wchar_t unit = 0;
    if (size <= bytes.size &&
        MultiByteToWideChar(page, MB_ERR_INVALID_CHARS, bytes.data, (int)size, &unit, 1))
        *code_point = unit;
    return size;
}

bool os_decode(struct os_decoder *decoder, struct buffer *bytes, struct buffer *out)
{
    struct span rest = buffer_span(bytes);
    bool is_text = true;
    while (rest.size) {
        uint32_t code_point = NO_CHARACTER;
        size_t size = decode_first(decoder->page, rest, &code_point);
        is_text = size > rest.size || code_point != NO_CHARACTER;
        if (size > rest.size || !is_text)
            break;
        append_utf8(out, code_point);
        rest = span_after(rest, size);
    }
    buffer_consume(bytes, bytes->size - rest.size);
    return is_text;
}
