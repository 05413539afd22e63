#pragma once

#include <memory>
#include <vector>

namespace wavebound {

/// Objects that congruent cells or patches share. They are kept while a memory budget lasts; the
/// others live as long as they are in use, and are built again when next needed.
template <typename T>
class SharedCache {
public:
  /// The budget, in bytes, may be shared with other caches and must outlive this one.
  explicit SharedCache(double &memory_budget)
      : budget(&memory_budget), whole_budget(memory_budget) {}

  /// Announces a user of the object with this number.
  void add_user(const std::size_t index) {
    if (index >= entries.size())
      entries.resize(index + 1);
    ++entries[index].n_users;
  }

  /// `build` returns a T, which has a member bytes().
  template <typename Build>
  std::shared_ptr<const T> get(const std::size_t index, const Build &build) {
    Entry &entry = entries[index];
    if (auto object = entry.in_use.lock())
      return object;
    return remember(entry, std::make_shared<const T>(build()));
  }

  /// `rebuild` overwrites a T that is no longer in use. Its memory has just been read, which makes
  /// this much faster than the heap when thousands of objects come and go.
  template <typename Rebuild>
  std::shared_ptr<const T> get_recycled(const std::size_t index, const Rebuild &rebuild) {
    Entry &entry = entries[index];
    if (auto object = entry.in_use.lock())
      return object;
    if (spares->empty())
      spares->push_back(std::make_unique<T>());
    rebuild(*spares->back());
    T *const object = spares->back().release();
    spares->pop_back();
    return remember(entry, {object, [list = spares](T *unused) { list->emplace_back(unused); }});
  }
  void release_spares() { spares->clear(); }

private:
  /// With this many users an object costs little for each.
  static constexpr std::size_t always_kept = 64;

  struct Entry {
    std::size_t n_users = 0;
    std::weak_ptr<const T> in_use;
    std::shared_ptr<const T> kept;
  };

  std::shared_ptr<const T> remember(Entry &entry, std::shared_ptr<const T> object) {
    entry.in_use = object;
    const auto bytes = static_cast<double>(object->bytes());
    // Keeping a small share of many objects would cost memory and save little time.
    const bool is_worthwhile = bytes * static_cast<double>(entries.size()) <= 2 * whole_budget;
    if ((is_worthwhile && bytes <= *budget) || entry.n_users >= always_kept) {
      entry.kept = object;
      *budget -= bytes;
    }
    return object;
  }

  double *budget;
  double whole_budget;

  std::vector<Entry> entries;
  using Spares = std::vector<std::unique_ptr<T>>;
  std::shared_ptr<Spares> spares = std::make_shared<Spares>();
};

} // namespace wavebound
