#include "manual.hpp"

#include <oneac/evaluation/methods.hpp>
#include <oneac/io/text.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace cli {
namespace {

std::string roff(std::string_view text) {
  std::string safe = "\\&";
  for (const char letter : text) {
    safe += letter == '-' ? "\\-" : letter == '~' ? "\\(ti" : std::string(1, letter);
  }
  return safe;
}

/// The words that an option's value may be, or nothing if it is free.
std::string choices_of(const Option& option) {
  if (option.name == "method") {
    return fmt::format("{} all", fmt::join(oneac::detail::all_method_names(), " "));
  }
  const bool is_choice =
      option.kind == Option::Kind::text && option.value.find('|') != std::string_view::npos;
  return is_choice ? fmt::format("{}", fmt::join(oneac::split(option.value, "|"), " ")) : "";
}

}  // namespace

std::string man_page(const std::vector<Command>& commands) {
  std::string synopsis;
  std::string sections;
  for (const Command& command : commands) {
    synopsis += fmt::format(".B kitti\\-eval {}\n", command.name);
    sections += fmt::format(".SS {}\n{}.\n", command.name, roff(command.summary));
    for (const Operand& operand : command.operands) {
      synopsis += fmt::format(".I {}{}\n", operand.name, operand.repeats ? "..." : "");
      sections += fmt::format(".TP\n.I {}\n{}\n", operand.name, roff(operand.help));
    }
    synopsis += "[options]\n.br\n";
    for (const Option& option : command.options) {
      sections += fmt::format(".TP\n\\fB\\-\\-{}\\fR \\fI{}\\fR\n{}\n", roff(option.name),
                              roff(option.value), roff(option.help));
    }
    sections += fmt::format(".PP\nExample:\n.IP\n{}\n", roff(command.example));
  }
  return fmt::format(R"(.TH KITTI-EVAL 1 "" "kitti-eval {}"
.ad l
.nh
.SH NAME
kitti\-eval \- relative camera pose from one affine correspondence, evaluated on KITTI
.SH SYNOPSIS
{}.SH DESCRIPTION
Reruns the experiments of Guan et al., CVPR 2020.
Tables go to standard output; progress, warnings and errors go to standard error.
.SH COMMANDS
{}.SH EXIT STATUS
0 when done, 2 for wrong usage or unusable input, and 1 for any other failure.
.SH FILES
The cache is kitti\-eval in $XDG_CACHE_HOME, or else in \(ti/.cache.
Ready config files are in share/kitti\-eval/configs, and the manual is in share/doc/kitti\-eval.
)",
                     version(), synopsis, sections);
}

std::string bash_completion(const std::vector<Command>& commands) {
  std::vector<std::string_view> names;
  std::string cases;
  for (const Command& command : commands) {
    names.push_back(command.name);
    std::string options = "--help";
    for (const Option& option : command.options) {
      options += fmt::format(" --{}", option.name);
      if (const std::string choices = choices_of(option); !choices.empty()) {
        cases += fmt::format("    {}:--{}:*) words='{}' ;;\n", command.name, option.name, choices);
      }
    }
    cases += fmt::format("    {}:*:-*) words='{}' ;;\n", command.name, options);
  }
  return fmt::format(R"sh(# bash completion for kitti-eval
_kitti_eval() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} command=run words= before=
  [[ ' {0} ' == *" ${{COMP_WORDS[1]}} "* ]] && command=${{COMP_WORDS[1]}}
  case $command:${{COMP_WORDS[COMP_CWORD - 1]}}:$word in
{1}  esac
  ((COMP_CWORD == 1)) && words+=' {0} --version'
  [[ $word == *,* ]] && before=${{word%,*}},
  mapfile -t COMPREPLY < <(compgen -P "$before" -W "$words" -- "${{word##*,}}")
}}
complete -o default -F _kitti_eval kitti-eval
)sh",
                     fmt::join(names, " "), cases);
}

}  // namespace cli
