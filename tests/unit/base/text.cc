#include "input_testing.h"
#include <wavebound/base/text.h>
#include <wavebound/base/words.h>

#include <cmath>

namespace wavebound {
namespace {

using namespace input_testing;
using namespace std::string_literals;
using Lines = std::vector<std::string>;

TEST(Text, EncodingsGiveTheSameLines) {
  for (const std::string &bytes :
       {"é €\nb"s, "\xEF\xBB\xBFé €\nb"s, "\xE9 \x80\nb"s, "\xFF\xFE\xE9\0 \0\xAC\x20\n\0b\0"s,
        "\xFE\xFF\0\xE9\0 \x20\xAC\0\n\0b"s, "\xE9\0 \0\xAC\x20\n\0b\0"s,
        "\0\xE9\0 \x20\xAC\0\n\0b"s, "\xFF\xFE\0\0\xE9\0\0\0 \0\0\0\xAC\x20\0\0\n\0\0\0b\0\0\0"s})
    EXPECT_EQ(decode_lines(bytes, "text"), (Lines{"é €", "b"}));
  EXPECT_EQ(decode_lines("\xFF\xFE\x3D\xD8\x00\xDE"s, "text"), Lines{"\U0001F600"});
}

TEST(Text, AnyLineEndCountsOnce) {
  EXPECT_EQ(decode_lines("a\r\nb\rc\n\nd\r\n", "text"), (Lines{"a", "b", "c", "", "d"}));
}

TEST(Text, BlanksBecomeSpacesAndInvisibleCharactersGo) {
  EXPECT_EQ(decode_lines("a\tb\u00A0c\u202Fd\u200Be\x1A", "text"), Lines{"a b c de"});
}

TEST(Text, RefusesWhatIsNotText) {
  for (const std::string &bytes : {"PK\x03\x04 zipped"s, "\xFF\xFE"s + "odd"})
    EXPECT_TRUE(is_refused([&] { decode_lines(bytes, "a.xlsx"); }, {"a.xlsx", "not plain text"}));
}

TEST(Text, RefusesUnusableFiles) {
  const ScratchFolder folder;
  const auto refused = [](const std::filesystem::path &file, const std::string &cause) {
    return is_refused([&] { read_lines(file, "list", 100); }, {cause, file.string()});
  };
  EXPECT_TRUE(refused(folder.path, "directory"));
  EXPECT_TRUE(refused(folder.path / "missing", "cannot be opened"));
  EXPECT_TRUE(refused(folder.write("empty", ""), "is empty"));
  EXPECT_TRUE(refused(folder.write("blank", "\xEF\xBB\xBF \r\n"), "is empty"));
  EXPECT_TRUE(refused(folder.write("long", std::string(101, 'a')), "limit"));
}

TEST(Words, Numbers) {
  EXPECT_EQ(words::to_number("+1.5D-3"), 1.5e-3);
  EXPECT_EQ(words::to_number("−.5"), -0.5);
  EXPECT_EQ(words::to_number("１０．５"), 10.5);
  EXPECT_EQ(words::to_number("1e-999"), 0.);
  EXPECT_TRUE(std::isinf(*words::to_number("1e999")));
  for (const char *text : {"", "+", "+-1", "1,5", "1 2", "2s", "0x10", "1e"})
    EXPECT_FALSE(words::to_number(text)) << text;
}

TEST(Words, QuotesProtectSeparators) {
  EXPECT_EQ(words::split("a, 'b, c', “d, e”, it's, Bob's", ','),
            (Lines{"a", "'b, c'", "“d, e”", "it's", "Bob's"}));
  EXPECT_EQ(words::unquote(" \"a\" "), "a");
  EXPECT_EQ(words::unquote("\"a\", \"b\""), "\"a\", \"b\"");
  EXPECT_EQ(words::unquote(words::quote("Bob's \"mesh\"")), "Bob's \"mesh\"");
}

TEST(Words, EditDistance) {
  EXPECT_EQ(words::edit_distance("kitten", "sitting"), 3U);
}

} // namespace
} // namespace wavebound
