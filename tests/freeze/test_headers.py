"""The public headers, as a user's compiler sees them."""
import re

import pytest

from names import GROWING, HEADERS, output_of, run

STRICT = ["-fsyntax-only", "-Wall", "-Wextra", "-pedantic-errors", "-Wundef", "-Werror"]
LANGUAGES = [["-xc", "-std=c99"], ["-xc++", "-std=c++11"], ["-xc++", "-std=c++20"]]


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("language", LANGUAGES, ids="".join)
def test_each_header_compiles_alone_and_twice(tmp_path, compiler, language):
    for header in HEADERS.glob("*.h"):
        (tmp_path / header.stem).write_text(f"#include <uatap/{header.name}>\n" * 2)
    run(compiler, *language, *STRICT, f"-I{HEADERS.parent}", *tmp_path.iterdir())


@pytest.mark.parametrize("language, flaw", [(0, "struct s { union { int a; }; };"),
                                            (1, "extern int class;")])
def test_what_the_language_lacks_is_refused(language, flaw):
    with pytest.raises(AssertionError, match="error"):
        run("gcc", *LANGUAGES[language], *STRICT, "-", input=flaw)


def test_the_two_forms_of_the_version_agree():
    text, number = output_of(f'#include "{HEADERS}/uatap.h"\n'
                             'int main(void) { printf(UATAP_VERSION "\\n%d", '
                             'UATAP_VERSION_NUMBER); }')
    assert int("".join(part.zfill(3) for part in text.split("."))) == int(number)


def test_a_struct_that_callers_size_has_no_padding_at_its_end():
    """A later member would lie there, and `size` could not tell of it."""
    text = "".join(header.read_text() for header in HEADERS.glob("*.h"))
    text = re.sub(r"/\*.*?\*/", "", text, flags=re.S)
    sized = re.findall(r"struct (\w+) \{\s*\w+ size;([^}]*)\}", text)
    assert {name for name, _ in sized} == GROWING - {"uatap_option"}
    claims = "".join(f"struct more_{name} {{ size_t size; {body} char more; }};"
                     f"_Static_assert(offsetof(struct more_{name}, more) == sizeof({name}), \"\");"
                     for name, body in sized)
    run("gcc", "-xc", "-fsyntax-only", "-", input=f'#include "{HEADERS}/archive.h"\n{claims}')
