#include "support/scratch.hpp"

#include <oneac/io/text.hpp>
#include <oneac/io/text_reader.hpp>

namespace oneac::test {
namespace {

using Rows = std::vector<std::vector<double>>;
using namespace std::string_literals;

Rows rows_of(std::string bytes) {
  TextReader reader(std::move(bytes), "f.txt");
  Rows rows;
  while (reader.next_row()) {
    const std::span<const double> row = reader.numbers();
    rows.emplace_back(row.begin(), row.end());
  }
  return rows;
}

std::string widened(std::string_view ascii, bool big_endian) {
  std::string bytes;
  for (const char letter : ascii) {
    bytes += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
  }
  return bytes;
}

TEST(TextReader, EveryWayOfSavingATableGivesTheSameNumbers) {
  const std::string plain = "1.5 -2 3e-2\n4 5.25 6\n";
  for (const std::string& bytes :
       {plain, "\xef\xbb\xbf" + plain, "\xff\xfe" + widened(plain, false),
        "\xfe\xff" + widened(plain, true), widened(plain, false), plain + "\x1a",
        "1.5 -2 3e-2\r\n4 5.25 6"s, "1.5 -2 3e-2\r4 5.25 6\r"s,
        "# made today\n\n% by me\n1.5 -2 3e-2 # first\n  \n// second\n4 5.25 6\n\n"s,
        "Drive 7 poses\na b c\n" + plain, "0,1,2\n" + plain,
        "\t1.5\t-2\t3e-2\t\n  4    5.25  +6 \n"s, "1.5,-2,3e-2\n4, 5.25, 6,,\n,,\n"s,
        "sep=;\n1,5;-2;3,0E-02\n4;5,25;6\n"s, "1,5\t-2\t0,03\n4\t5,25\t6\n"s,
        "1,5 -2 0,03\n4 5,25 6\n"s, "\"1.5\",\"-2\",\"0.03\"\n\"4\",\"5.25\",\"6\"\n"s,
        "\"1,5\",-2,\"0,03\"\n4,\"5,25\",6\n"s, "1.5\u00a0\u22122 0.03\n4 5.25 6\n"s}) {
    EXPECT_EQ(rows_of(bytes), (Rows{{1.5, -2.0, 0.03}, {4.0, 5.25, 6.0}})) << bytes;
  }
}

TEST(TextReader, WhatIsUnclearIsNamedByLine) {
  for (const auto& [bytes, message] : std::vector<std::pair<std::string, std::string>>{
           {"1 2\n\n3 nan\n", "f.txt:3: expected a finite number, found 'nan'"},
           {"1 2\n3 1e999\n", "f.txt:2: expected a finite number"},
           {"1 2\nx y\n3 4\n", "f.txt:2: expected a finite number, found 'x'"},
           {"1 2\r\n3 4.5.6\r\n", "f.txt:2: expected a finite number, found '4.5.6'"},
           {"1,2\n#N/A,3\n", "f.txt:2: a spreadsheet's error value"},
           {"1,2,3\n4,,6\n", "f.txt:2: the cell after number 1 is empty"},
           {"1\t2\n1,234.5\t2\n", "f.txt:2: '1,234.5' has both a comma and a point"},
           {"1 2\n3 4\0\0"s, "f.txt:2: holds a zero byte"},
           {"\xff\xfe" + widened("1 2\n3", false) + "4", "f.txt:2: damaged UTF-16LE"},
           {"1\n" + std::string(kMaxLineBytes + 1, '7'), "f.txt:2: the line is longer"}}) {
    EXPECT_THAT(input_error([&text = bytes] { return rows_of(text); }),
                testing::StartsWith(message));
  }
}

}  // namespace
}  // namespace oneac::test
