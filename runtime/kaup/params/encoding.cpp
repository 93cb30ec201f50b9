#include "kaup/params/encoding.hpp"

#include <iconv.h>

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "kaup/core/errors.hpp"

namespace kaup {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> convert(std::string bytes, const char* from, const char* to) {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw RunError(std::string("this system cannot convert text from ") + from + " to " + to);
  }
  std::string converted(4 * bytes.size(), '\0');
  char* input = bytes.data();
  char* output = converted.data();
  std::size_t unread = bytes.size();
  std::size_t room = converted.size();
  iconv(converter, &input, &unread, &output, &room);
  iconv_close(converter);
  converted.resize(converted.size() - room);
  return unread == 0 ? std::optional(converted) : std::nullopt;
}

// Without a byte-order mark, the zero bytes of the first character, which is ASCII, tell the encoding.
const char* wide_encoding(std::string_view bytes) {
  struct Wide {
    const char* name;
    std::string_view mark;
    std::string_view zeros;
  };
  constexpr std::array encodings{Wide{"UTF-32LE", "\xFF\xFE\0\0"sv, "x000"},
                                 Wide{"UTF-32BE", "\0\0\xFE\xFF"sv, "000x"},
                                 Wide{"UTF-16LE", "\xFF\xFE"sv, "x0"}, Wide{"UTF-16BE", "\xFE\xFF"sv, "0x"}};
  std::string zeros;
  for (const char byte : bytes.substr(0, 4)) {
    zeros += byte == '\0' ? '0' : 'x';
  }
  for (const Wide& encoding : encodings) {
    if (bytes.starts_with(encoding.mark) || zeros.starts_with(encoding.zeros)) {
      return encoding.name;
    }
  }
  return nullptr;
}

std::string with_plain_line_ends(const std::string& text) {
  std::string plain;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '\r') {
      plain += text[i];
    } else if (text[i + 1] != '\n') {
      plain += '\n';
    }
  }
  return plain;
}

}  // namespace

std::string decode_text(const std::string& bytes, const std::string& source) {
  std::optional<std::string> text = bytes;
  if (const char* encoding = wide_encoding(bytes)) {
    text = convert(bytes, encoding, "UTF-8");
  }
  if (!text || text->find('\0') != std::string::npos) {
    throw InputError(source + ": this is not a text file, or it is damaged; a parameter file is TOML text");
  }
  if (text->ends_with('\x1A')) {  // the end-of-file mark of DOS
    text->pop_back();
  }
  return with_plain_line_ends(*text);
}

bool is_utf8(const std::string& text) { return convert(text, "UTF-8", "UTF-32LE").has_value(); }

}  // namespace kaup
