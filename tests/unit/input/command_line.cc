#include "../base/input_testing.h"
#include <wavebound/input/command_line.h>

namespace wavebound {
namespace {

using Action = CommandLine::Action;

CommandLine parse(std::vector<const char *> arguments) {
  arguments.insert(arguments.begin(), "wavebound");
  return parse_command_line(static_cast<int>(arguments.size()), arguments.data());
}

TEST(CommandLine, ReadsARun) {
  const CommandLine line = parse({"--set", "A/b c=-1", "my case.prm", "--set=D/e=", "--resume"});
  EXPECT_EQ(line.action, Action::run);
  EXPECT_EQ(line.parameter_file, "my case.prm");
  EXPECT_EQ(line.overrides, (std::vector<std::string>{"A/b c=-1", "D/e="}));
  EXPECT_TRUE(line.resume && !line.overwrite);
}

TEST(CommandLine, ReadsTheOtherActions) {
  EXPECT_EQ(parse({"a.prm", "--check"}).action, Action::check);
  EXPECT_EQ(parse({"a.prm", "-h"}).action, Action::help);
  EXPECT_EQ(parse({"--version"}).action, Action::version);
  EXPECT_EQ(parse({"--print-parameters"}).action, Action::print_parameters);
  EXPECT_EQ(parse({"--print-reference"}).action, Action::print_reference);
  EXPECT_NE(usage().find("--overwrite"), std::string::npos);
}

TEST(CommandLine, RefusesWhatItWouldHaveToGuess) {
  const auto refused = [](const std::vector<const char *> &arguments, const std::string &cause) {
    return input_testing::is_refused([&] { parse(arguments); }, {cause, "--help"});
  };
  EXPECT_TRUE(refused({}, "No parameter file"));
  EXPECT_TRUE(refused({"a.prm", "--over"}, "--over"));
  EXPECT_TRUE(refused({"a.prm", "--set"}, "--set"));
  EXPECT_TRUE(refused({"a.prm", "--set", "Problem/Final", "time=1"}, "quotes"));
  EXPECT_TRUE(refused({"a.prm", "--resume", "--overwrite"}, "only one"));
  EXPECT_TRUE(refused({"a.prm", "--print-parameters"}, "alone"));
}

} // namespace
} // namespace wavebound
