#include "kaup/io/decoder.hpp"

#include <array>
#include <cstdio>
#include <cstdlib>

#include "kaup/core/errors.hpp"
#include "kaup/parallel/world.hpp"
#include "kaup/params/spelling.hpp"

namespace kaup {
namespace {

std::string for_the_shell(const std::string& word) {
  std::string quoted = " '";
  for (const char c : word) {
    quoted += c == '\'' ? std::string(R"('\'')") : std::string{c};
  }
  return quoted + '\'';
}

// A decoder that fails prints the cause in place of the file.
std::string output_of(const std::string& command) {
  std::FILE* pipe = ::popen(command.c_str(), "r");
  if (pipe == nullptr) {
    throw RunError("the decoder could not be started");
  }
  std::string output;
  std::array<char, 1U << 16U> buffer{};
  while (const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), pipe)) {
    output.append(buffer.data(), count);
  }
  if (::pclose(pipe) != 0) {
    throw RunError(output.empty() || output.find('\0') != std::string::npos ? "the decoder failed"
                                                                            : trimmed(output));
  }
  return output;
}

}  // namespace

std::shared_ptr<const Hdf5Reader> decode(const std::filesystem::path& path, const std::string& model,
                                         const std::string& obstacle) {
  std::string image;
  if (world::is_root()) {
    const char* decoder = std::getenv("KAUP_DECODER");
    if (decoder == nullptr) {
      throw RunError(obstacle +
                     "; a stand-alone solver reads only plain HDF5, so convert the file, or use `kaup run`");
    }
    image = output_of(decoder + for_the_shell(path.string()) + for_the_shell(model));
  }
  world::broadcast(image);
  return std::make_shared<const Hdf5Reader>(std::span<char>(image));
}

}  // namespace kaup
