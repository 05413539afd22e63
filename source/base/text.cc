#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/text.h>

#include <boost/locale/encoding_utf.hpp>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>

namespace wavebound {
namespace {

using namespace std::string_view_literals;
using boost::locale::conv::utf_to_utf;

template <typename Unit>
std::u32string decode_units(const std::string_view bytes, const bool big_endian) {
  constexpr std::size_t size = sizeof(Unit);
  if (bytes.size() % size != 0)
    throw boost::locale::conv::conversion_error();
  std::basic_string<Unit> units(bytes.size() / size, 0);
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const std::size_t place = big_endian ? size - 1 - i % size : i % size;
    units[i / size] |= Unit(static_cast<unsigned char>(bytes[i])) << (8 * place);
  }
  return utf_to_utf<char32_t>(units, boost::locale::conv::stop);
}

std::u32string decode_windows_1252(const std::string_view bytes) {
  constexpr std::u32string_view from_0x80 = U"€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ";
  std::u32string text;
  for (const unsigned char byte : bytes)
    text += byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte;
  return text;
}

std::u32string decode(std::string_view bytes) {
  const auto starts_with = [&](const std::string_view mark) {
    return bytes.substr(0, mark.size()) == mark;
  };
  if (starts_with("\xFF\xFE\0\0"sv) || starts_with("\0\0\xFE\xFF"sv))
    return decode_units<char32_t>(bytes, bytes[0] == 0);
  if (starts_with("\xFF\xFE") || starts_with("\xFE\xFF"))
    return decode_units<char16_t>(bytes, bytes[0] == '\xFE');

  // UTF-16 without a mark shows in the zero high bytes of its ASCII characters.
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < bytes.size(); ++i)
    zeros[i % 2] += bytes[i] == 0;
  if (std::max(zeros[0], zeros[1]) > bytes.size() / 8)
    return decode_units<char16_t>(bytes, zeros[0] > zeros[1]);

  if (starts_with("\xEF\xBB\xBF"))
    bytes.remove_prefix(3);
  try {
    return utf_to_utf<char32_t>(bytes.data(), bytes.data() + bytes.size(),
                                boost::locale::conv::stop);
  } catch (const boost::locale::conv::conversion_error &) {
    return decode_windows_1252(bytes);
  }
}

bool is_line_end(const char32_t c) {
  return c == '\n' || c == '\r' || c == 0x85 || c == 0x2028 || c == 0x2029;
}

bool is_blank(const char32_t c) {
  return c == '\t' || c == '\v' || c == '\f' || c == 0xA0 || (c >= 0x2000 && c <= 0x200A) ||
         c == 0x202F || c == 0x205F || c == 0x3000;
}

/// Byte-order marks, zero-width characters, the soft hyphen and the end-of-file mark of DOS.
bool is_invisible(const char32_t c) {
  return c == 0xFEFF || (c >= 0x200B && c <= 0x200F) || c == 0x2060 || c == 0xAD || c == 0x1A;
}

} // namespace

std::vector<std::string> decode_lines(const std::string_view bytes, const std::string &name) {
  const InputError not_text(name + " is not plain text, or is damaged. Save it as UTF-8 text.");
  std::u32string text;
  try {
    text = decode(bytes);
  } catch (const boost::locale::conv::conversion_error &) {
    throw not_text;
  }

  std::vector<std::string> lines(1);
  char32_t previous = 0;
  for (const char32_t c : text) {
    if (is_line_end(c)) {
      if (previous != '\r' || c != '\n')
        lines.emplace_back();
    } else if (is_blank(c))
      lines.back() += ' ';
    else if (!is_invisible(c)) {
      if (c < ' ')
        throw not_text;
      boost::locale::utf::utf_traits<char>::encode(c, std::back_inserter(lines.back()));
    }
    previous = c;
  }
  if (lines.back().empty())
    lines.pop_back();
  return lines;
}

std::vector<std::string> read_lines(const std::filesystem::path &file, const std::string &kind,
                                    const std::size_t max_bytes) {
  const std::string name = concat("The ", kind, " ", file.string());
  std::error_code ignored;
  if (std::filesystem::is_directory(file, ignored))
    throw InputError(name + " is a directory. Name a file in it.");
  std::ifstream stream(file, std::ios::binary);
  if (!stream)
    throw InputError(
        concat(name, " cannot be opened: ", std::strerror(errno), ". Check the path."));

  // A pipe or a device does not know its size, so count while reading.
  std::string bytes;
  std::vector<char> block(1 << 16);
  while (stream.read(block.data(), block.size()) || stream.gcount() > 0) {
    bytes.append(block.data(), stream.gcount());
    if (bytes.size() > max_bytes)
      throw InputError(concat(name, " is larger than the limit of ", max_bytes / 1e6,
                              " MB. Check that it is the right file."));
  }
  if (stream.bad())
    throw InputError(name + " cannot be read to its end. Check the disk.");

  std::vector<std::string> lines = decode_lines(bytes, name);
  if (std::all_of(lines.begin(), lines.end(), [](const std::string &line) {
        return line.find_first_not_of(' ') == std::string::npos;
      }))
    throw InputError(name + " is empty. Check that it was saved.");
  return lines;
}

} // namespace wavebound
