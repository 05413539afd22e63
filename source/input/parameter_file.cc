#include <wavebound/base/words.h>
#include <wavebound/input/parameter_file.h>
#include <wavebound/input/parameter_handler.h>
#include <wavebound/input/statements.h>

namespace wavebound {

ParameterFile::ParameterFile(const std::filesystem::path &file,
                             const std::vector<std::string> &overrides) {
  const Statements statements = read_statements(file, overrides);
  input_files = statements.files;
  for (const auto &[key, value] : resolve_values(statements.settings))
    settings.emplace(key, Setting{key, value, file.string(), {}});
  for (const Setting &given : statements.settings) {
    settings.at(given.key).origin = given.origin;
    settings.at(given.key).directory = given.directory;
  }
}

std::filesystem::path ParameterFile::input_path(const Key key) {
  const Setting &setting = settings.at(key);
  std::filesystem::path path = setting.directory / setting.text();
  for (const std::string &reading : readings_of_hash(setting.value)) {
    const std::filesystem::path other = setting.directory / words::trim(words::unquote(reading));
    if (std::error_code ignored;
        !std::filesystem::exists(path, ignored) && std::filesystem::is_regular_file(other, ignored))
      path = other;
  }
  record_path(key, path);
  input_files.push_back(path);
  return path;
}

void ParameterFile::record_path(const Key key, const std::filesystem::path &path) {
  record(key, words::quote(std::filesystem::absolute(path).string()));
}

std::map<Key, std::string> ParameterFile::values() const {
  std::map<Key, std::string> all = recorded;
  for (const auto &[key, setting] : settings)
    all.emplace(key, setting.value);
  return all;
}

} // namespace wavebound
