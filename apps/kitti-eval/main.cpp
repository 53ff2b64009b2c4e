#include "command.hpp"
#include "console.hpp"
#include "manual.hpp"

#include <oneac/frames/video.hpp>
#include <oneac/io/memory.hpp>
#include <oneac/pipeline/threads.hpp>

#include <fmt/format.h>
#include <CLI/CLI.hpp>

#include <algorithm>
#include <csignal>
#include <exception>
#include <filesystem>

namespace cli {
namespace {

constexpr int kExitFailure = 1;
constexpr int kExitUsage = 2;

std::vector<Command> all_commands() {
  return {run_command(),        batch_command(),     extract_command(),
          sample_command(),     synthetic_command(), odometry_command(),
          trajectory_command(), report_command(),    pair_command()};
}

void add_command(CLI::App& app, const Command& command, Arguments& arguments) {
  CLI::App* parser = app.add_subcommand(std::string(command.name), std::string(command.summary));
  parser->allow_extras();
  for (const Operand& operand : command.operands) {
    parser->add_option(std::string(operand.name))
        ->description(std::string(operand.help))
        ->expected(1, operand.repeats ? -1 : 1)
        ->allow_extra_args(operand.repeats)
        ->each([&arguments](const std::string& text) { arguments.operands.push_back(text); });
  }
  for (const Option& option : command.options) {
    const std::string name(option.name);
    const auto store = [&arguments, name, option](const std::string& text) {
      Arguments::Value& value = arguments.options[name];
      const bool is_named = option.is_named();
      const bool adds = (is_named || option.kind == Option::Kind::list) && !value.text.empty();
      value = {adds ? value.text + (is_named ? "\n" : ",") + text : text, "--" + name};
    };
    CLI::Option* added =
        option.kind == Option::Kind::flag
            ? parser->add_flag("--" + name)
            : parser->add_option("--" + name)->type_name(std::string(option.value));
    added->description(std::string(option.help))->take_all()->each(store);
  }
}

/// Of the command that was named, if any. The example is not a footer, which CLI11 2.5 and later
/// would wrap, so that it could not be pasted into a shell.
std::string help_of(const CLI::App& app, const std::vector<Command>& commands) {
  const auto named = std::ranges::find_if(commands, [&app](const Command& command) {
    return app.got_subcommand(std::string(command.name));
  });
  std::string text = app.help();
  text.erase(text.find_last_not_of(" \n") + 1);
  return named != commands.end()
             ? fmt::format("{}\n\nExample:\n  {}\n", text, named->example)
             : fmt::format(
                   "{}\n\nExample:\n  {}\n\n'kitti-eval help COMMAND' lists a command's options.\n",
                   text, commands.front().example);
}

/// CLI11's own messages for these name neither the likely mistake nor the mend.
void check_operands(const Command& command, const std::vector<std::string>& extras,
                    const Arguments& arguments) {
  const std::string help = fmt::format("See 'kitti-eval {} --help'", command.name);
  for (const std::string& extra : extras) {
    if (extra.starts_with('-') && extra != "--") {
      std::vector<std::string> names;
      for (const Option& option : command.options) {
        names.push_back(fmt::format("--{}", option.name));
      }
      const std::string typed = extra.substr(0, extra.find('='));
      throw oneac::InputError(fmt::format("{} has no option {}.{} {}", command.name, typed,
                                          suggestion(typed, names), help));
    }
  }
  if (!extras.empty() && extras.back() != "--") {
    throw oneac::InputError(fmt::format(
        "'{}' is one argument too many. Lists take commas, and paths with spaces take quotes. {}",
        extras.back(), help));
  }
  if (arguments.operands.size() < command.operands.size() ||
      std::ranges::count(arguments.operands, "") > 0) {
    const Operand& missing =
        command.operands[std::min(arguments.operands.size(), command.operands.size() - 1)];
    throw oneac::InputError(fmt::format("{} needs {}. {}.\nFor example: {}", command.name,
                                        missing.name, missing.help, command.example));
  }
}

/// The words after the program's name, with `run` first if they name no command.
std::vector<std::string> with_command(std::vector<std::string> words,
                                      const std::vector<Command>& commands) {
  std::vector<std::string> names;
  names.reserve(commands.size());
  for (const Command& command : commands) {
    names.emplace_back(command.name);
  }
  const std::string first = words.empty() ? "" : words[0];
  if (first == "-h" || first == "--help" || first == "--version" ||
      std::ranges::count(names, first) > 0) {
    return words;
  }
  std::error_code absent;
  if (first == "help" && !std::filesystem::exists(first, absent)) {
    if (words.size() > 1 && std::ranges::count(names, words[1]) == 0) {
      throw oneac::InputError(fmt::format("there is no command {}.{} See 'kitti-eval help'",
                                          words[1], suggestion(words[1], names)));
    }
    return words.size() > 1 ? std::vector<std::string>{words[1], "--help"}
                            : std::vector<std::string>{"--help"};
  }
  if (const std::string hint = suggestion(first, names);
      first.size() > 2 && !hint.empty() && !std::filesystem::exists(first, absent)) {
    throw oneac::InputError(fmt::format("{}: no such folder or command.{}", first, hint));
  }
  words.insert(words.begin(), "run");
  return words;
}

int dispatch(const std::vector<std::string>& command_line) {
  const std::vector<Command> commands = all_commands();
  // For the build, which installs what these print.
  if (command_line.size() == 2 &&
      (command_line[1] == "--man-page" || command_line[1] == "--bash-completion")) {
    print(command_line[1] == "--man-page" ? man_page(commands) : bash_completion(commands));
    return 0;
  }
  Arguments arguments{.command_line = command_line};
  CLI::App app(
      "Relative pose from one affine correspondence (Guan et al., CVPR 2020), on KITTI or your own "
      "footage.",
      "kitti-eval");
  app.set_version_flag("--version", fmt::format("kitti-eval {}", version()));
  app.require_subcommand(1);
  for (const Command& command : commands) {
    add_command(app, command, arguments);
  }

  std::vector<std::string> words =
      with_command({command_line.begin() + 1, command_line.end()}, commands);
  const std::string name = words.front();
  std::ranges::reverse(words);  // CLI11 takes them from the back.
  try {
    app.parse(words);
  } catch (const CLI::CallForHelp&) {
    print(help_of(app, commands));
    return 0;
  } catch (const CLI::Success& done) {
    return app.exit(done);
  } catch (const CLI::ParseError& error) {
    throw oneac::InputError(fmt::format("{}. See 'kitti-eval {} --help'", error.what(), name));
  }
  const Command& command = *std::ranges::find(commands, name, &Command::name);
  check_operands(command, app.get_subcommand(name)->remaining(), arguments);
  command.run(arguments);
  return 0;
}

}  // namespace
}  // namespace cli

int main(int argc, char** argv) {
  // A file-size limit should fail the write with a message, as a full disk does.
  std::signal(SIGXFSZ, SIG_IGN);
  oneac::keep_freed_memory();
  oneac::silence_video_decoder();
  const oneac::SerialOpenCv serial;
  try {
    return cli::dispatch({argv, argv + argc});
  } catch (const oneac::InputError& error) {
    cli::note(std::string("kitti-eval: ") + error.what());
    return cli::kExitUsage;
  } catch (const std::exception& error) {
    cli::note(std::string("kitti-eval: ") + error.what());
    return cli::kExitFailure;
  }
}
