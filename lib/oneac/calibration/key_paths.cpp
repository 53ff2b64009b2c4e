#include <oneac/calibration/tool_formats.hpp>

#include <oneac/io/text.hpp>

#include <algorithm>
#include <cmath>

namespace oneac::calib {
namespace {

const Entry* follow_step(const Entry& parent, std::string_view step, std::size_t camera) {
  if (step == ".") {
    return &parent;
  }
  const std::optional<int> number = parse_count(step);
  if (!number && step != "#") {
    return find_item(parent, step);
  }
  const std::size_t at = number ? static_cast<std::size_t>(*number) : camera;
  return at < parent.items.size() && parent.items[at].key.empty() ? &parent.items[at] : nullptr;
}

bool is_null(const Entry& entry) {
  return entry.text.empty() && entry.items.empty();
}

const Entry* follow_paths(const Entry& map, std::string_view paths, std::size_t camera) {
  for (const std::string_view path : split(paths, "|")) {
    const Entry* entry = &map;
    for (const std::string_view step : split(path, "/")) {
      entry = entry != nullptr ? follow_step(*entry, step, camera) : nullptr;
    }
    if (entry != nullptr) {
      return entry;
    }
  }
  return nullptr;
}

}  // namespace

const Entry* find_path(const Entry& map, std::string_view paths) {
  const Entry* entry = follow_paths(map, paths, 0);
  return entry != nullptr && !is_null(*entry) ? entry : nullptr;
}

Entry renamed_keys(const Entry& map, std::string_view rules, std::size_t camera) {
  Entry keys{.line = map.line};
  std::set<std::string> settled;
  std::set<const Entry*> taken;
  for (const std::string_view rule : split(rules, " ")) {
    const std::size_t mark = rule.find_first_of("=:");
    const std::string ours(rule.substr(0, mark));
    const std::string_view theirs = rule.substr(mark + 1);
    const Entry* found = rule[mark] == '=' ? follow_paths(map, theirs, camera) : nullptr;
    taken.insert(found);
    // Tools write null for these when they have their default. A null number stays, and fails.
    if (found != nullptr && is_null(*found) &&
        is_one_of(
            ours,
            "model|camera_model|digital_lens|width|height|asymmetrical|crop|interpolations")) {
      found = nullptr;
    }
    if (found != nullptr && ours == "*") {
      std::ranges::copy_if(found->items, std::back_inserter(keys.items), [&](const Entry& item) {
        return !taken.contains(&item) && !settled.contains(plain_name(item.key));
      });
    } else if (found != nullptr) {
      keys.items.push_back({ours, found->line, found->text, found->items});
    } else if (rule[mark] == ':' && find_item(keys, plain_name(ours)) == nullptr) {
      keys.items.push_back({ours, map.line, std::string(theirs)});
    }
    settled.insert(plain_name(ours));
  }
  return keys;
}

void note_read_keys(const Entry& map, std::string_view rules, std::size_t camera,
                    std::set<const Entry*>& read) {
  for (const std::string_view rule : split(rules, " ")) {
    const std::size_t mark = rule.find_first_of("=:");
    const std::string_view theirs = rule.substr(mark + 1);
    const Entry* found = rule[mark] == '=' ? follow_paths(map, theirs, camera) : nullptr;
    if (found == nullptr) {
      continue;
    }
    if (rule.starts_with('*')) {
      std::ranges::for_each(found->items, [&read](const Entry& item) { read.insert(&item); });
      continue;
    }
    for (const std::string_view path : split(theirs, "|")) {
      const Entry* other = follow_paths(map, path, camera);
      if (other != nullptr &&
          (says_the_same(*other, *found) ||
           parse_number(other->text).value_or(NAN) == parse_number(found->text))) {
        read.insert(other);
      }
    }
  }
}

}  // namespace oneac::calib
