// Runs the commands that the manual shows after `$ `, and holds what it shows under them against what they
// print.
#include <gmock/gmock.h>

#include "core/base/text.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

struct ShownCommand {
  std::string command;
  std::vector<std::string> output;
};

std::vector<ShownCommand> commands_shown_in(const std::string& page) {
  std::vector<ShownCommand> shown;
  bool inside = false;
  const std::string text = read_file(MPSENSE_TEST_DATA "/../../docs/" + page);
  for (const std::string_view line : split(text, "\n")) {
    if (line.starts_with("```")) {
      inside = line == "```console";
    } else if (inside && line.starts_with("$ ")) {
      shown.push_back({std::string(line.substr(2))});
    } else if (inside && line != "...") {
      shown.at(shown.size() - 1).output.emplace_back(line);
    }
  }
  return shown;
}

/// The reader saves each block of TOML that begins with a file's name, as a comment.
void save_files_shown_in(const std::string& page, const TempFolder& folder) {
  constexpr std::string_view opening = "```toml\n# ";
  const std::string text = read_file(MPSENSE_TEST_DATA "/../../docs/" + page);
  for (size_t at = text.find(opening); at != std::string::npos; at = text.find(opening, at)) {
    at += opening.size();
    const size_t end = text.find('\n', at);
    if (const std::string name = text.substr(at, end - at); name.ends_with(".toml"))
      folder.write(name, text.substr(end, text.find("```", end) - end));
  }
}

/// Figures differ from run to run, and the widths of columns with them.
std::string letters_of(std::string_view line) {
  std::string letters;
  std::ranges::copy_if(line, std::back_inserter(letters), [](char c) { return std::isalpha(uint8_t(c)) != 0; });
  return letters;
}

/// A radio runs on simulated time here, which is not the reader's. So once a page has used one, its commands
/// need only succeed and print some of what is shown.
void follow_page(const std::string& page, size_t least_commands) {
  const TempFolder folder;
  save_files_shown_in(page, folder);
  const std::vector<ShownCommand> shown = commands_shown_in(page);
  ASSERT_GE(shown.size(), least_commands);
  constexpr std::string_view radio = "uhd:type=virtual";
  bool live = false;
  for (const auto& [command, output] : shown) {
    if (command.starts_with("mpsense scan")) live = command.find(radio) != std::string::npos;
    ASSERT_TRUE(live || command.find("uhd") == std::string::npos) << "this would look for a real radio";
    std::string quick = command;
    if (const size_t at = quick.find(radio); at != std::string::npos) quick.insert(at, "--fast ");
    const Outcome outcome = run_shell(folder, "exec 2>&1\n" + quick);
    ASSERT_EQ(outcome.status, 0) << command << '\n' << outcome.out;
    const std::string printed = letters_of(outcome.out);
    std::vector<std::string> missing;
    std::ranges::copy_if(output, std::back_inserter(missing), [&](const std::string& line) {
      return printed.find(letters_of(line)) == std::string::npos;
    });
    EXPECT_TRUE(missing.empty() || (live && missing.size() < output.size())) << command << " did not print\n"
                                                                             << join(missing, "\n") << "\nbut\n"
                                                                             << outcome.out;
  }
}

TEST(Manual, TheFirstPageShowsWhatItsCommandsPrint) {
  follow_page("start.md", 1);
}

TEST(Manual, ThePageOnHolesShowsWhatItsCommandPrints) {
  follow_page("holes.md", 1);
}

TEST(Manual, ThePageOnChannelsShowsWhatItsCommandsPrint) {
  follow_page("channels.md", 5);
}

TEST(ManualOnARadio, EachTaskCanBeDoneAsItIsWritten) {
  follow_page("tasks.md", 12);
}

}  // namespace
}  // namespace mpsense
