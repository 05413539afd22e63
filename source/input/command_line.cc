#include <wavebound/base/errors.h>
#include <wavebound/base/format.h>
#include <wavebound/base/words.h>
#include <wavebound/input/command_line.h>

#include <boost/program_options.hpp>

namespace wavebound {
namespace {

namespace po = boost::program_options;
using Action = CommandLine::Action;

po::options_description options() {
  po::options_description all("Options", 100);
  auto add = all.add_options();
  add("set", po::value<std::vector<std::string>>()->value_name("\"Section/Key=value\""),
      "replace a value of the parameter file; may be repeated");
  add("check", "validate the case and print its size, but run nothing");
  add("resume", "continue from the checkpoint in the output directory");
  add("overwrite", "delete an earlier run's files instead of moving them aside");
  add("print-parameters", "print a commented parameter file with every default");
  add("print-reference", "print the parameters as Markdown tables");
  add("help,h", "print this text");
  add("version", "print the version");
  return all;
}

[[noreturn]] void fail(const std::string &fault) {
  throw InputError(fault + " See wavebound --help.");
}

} // namespace

CommandLine parse_command_line(const int argc, const char *const *argv) {
  const po::options_description known = options();
  po::variables_map given;
  std::vector<std::string> files;
  try {
    const po::parsed_options parsed =
        po::command_line_parser(argc, argv)
            .options(known)
            .style(po::command_line_style::default_style & ~po::command_line_style::allow_guessing)
            .run();
    po::store(parsed, given);
    files = po::collect_unrecognized(parsed.options, po::include_positional);
  } catch (const po::error &error) {
    fail(concat("The command line is not understood: ", error.what(), "."));
  }

  CommandLine result;
  for (const auto &[name, action] :
       {std::pair("help", Action::help), std::pair("version", Action::version),
        std::pair("print-parameters", Action::print_parameters),
        std::pair("print-reference", Action::print_reference)})
    if (given.count(name)) {
      if (action != Action::help && (given.size() > 1 || !files.empty()))
        fail(concat("--", name, " takes no other argument. Give it alone."));
      result.action = action;
      return result;
    }

  if (files.empty())
    fail("No parameter file is given. Name one, as in: wavebound case.prm.");
  if (files.size() > 1)
    fail(concat("One parameter file is expected, but there are ", files.size(), " arguments: ",
                words::join(files), ". Put quotes around a path or a setting that has spaces."));
  result.parameter_file = files.front();
  result.action = given.count("check") ? Action::check : Action::run;
  if (given.count("set"))
    result.overrides = given["set"].as<std::vector<std::string>>();
  result.resume = given.count("resume") > 0;
  result.overwrite = given.count("overwrite") > 0;
  if (result.resume && result.overwrite)
    fail("--overwrite would delete the checkpoint that --resume needs. Give only one of them.");
  return result;
}

std::string usage() {
  return concat("Usage: [mpirun -n RANKS] wavebound CASE.prm [OPTIONS]\n\n"
                "Solves the wave equation and bounds the error of the solution.\n\n",
                options(),
                "\nExit status: 0 done, 1 failure while running, 2 bad input, 3 stopped early.\n");
}

} // namespace wavebound
