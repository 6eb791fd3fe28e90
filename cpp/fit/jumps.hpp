// A fit is stored as the places where its CDFs jump, never as nodes x thresholds.
//
// The nodes are laid out in *places*, chain after chain of a cover. A block meets each chain in
// consecutive places, so it is a few runs on a narrow order, and one on a chain.
//
// To find the runs over one place, the places are cut into windows about as long as the mean run,
// and each window lists the runs that meet it. That is about two entries for each run, and a node
// looks at about twice as many runs as it has jumps. Where runs are short, a window is one place.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "fit/runs.hpp"
#include "support/bits.hpp"
#include "support/job.hpp"
#include "support/simd.hpp"

namespace idr {

// Each node's jumps, by increasing threshold and value. Its last one is to exactly 1.
class Jumps {
 public:
  // The runs may come in any order, and some may repeat a place's value. `node_at` is the node at
  // each place, or empty if that is its number. Throws if anything is out of range.
  Jumps(Index nodes, Index thresholds, Runs runs, std::vector<Index> node_at, Job& job);
  Jumps(Index nodes, Index thresholds, Runs runs);

  // Throws unless this is a CDF for each node. Parts from outside must pass before any other use.
  void check() const;

  Index nodes() const { return nodes_; }
  Index thresholds() const { return thresholds_; }
  Index place_of(Index node) const { return place_of_.empty() ? node : place_of_[node]; }
  Index node_at(Index place) const { return node_at_.empty() ? place : node_at_[place]; }

  // What the constructor needs to make this again.
  const Runs& stored() const { return runs_; }
  const std::vector<Index>& placed_nodes() const { return node_at_; }

  // Replaces `out` with the jumps of a node.
  void read(Index node, std::vector<Jump>& out) const;

  // The first of the consecutive places that have all their jumps in common with this node.
  Index leader(Index node) const { return leaders_[place_of(node)]; }

  // The CDF of a place at a threshold, which may be kNone. Costs a binary search.
  double value(Index place, Index threshold) const;

  // The first threshold at which the CDF of a place is at least a bar in (0, 1]. Costs the same.
  Index reach(Index place, double bar) const;

  // At least the number of a node's jumps, in constant time.
  Offset bound(Index node) const { return windows_[place_of(node) >> shift_].size(); }

  // The entries of a place are numbered from 0, by increasing threshold. Some belong to other
  // places of its window, and some repeat a value.
  Index entries(Index place) const { return count_of(windows_[place >> shift_]); }

  // Calls visit(entry, jump) on those of the entries [first, last) that belong to the place.
  template <class Visit>
  void for_entries(Index place, Index first, Index last, Visit visit) const {
    const Offset start = windows_.start[place >> shift_];
    const Index* numbers = windows_.items.data() + start;
    const Jump* table = runs_.table().data();
    if (shift_ == 0) {
      for (Index entry = first; entry < last; ++entry) visit(entry, table[numbers[entry]]);
      return;
    }
    for (Index entry = first; entry < last; ++entry) {
      if (covers(start + entry, place)) visit(entry, table[numbers[entry]]);
    }
  }

  // Hints that the entries [first, last) of a place will soon be read.
  void prefetch(Index place, Index first, Index last) const {
    const Index* numbers = windows_.items.data() + windows_.start[place >> shift_];
    prefetch_line(numbers + first);
    prefetch_line(numbers + std::min(last, first + 16));
  }

  // The CDF of a place after its entries before this one.
  double value_before(Index place, Index entry) const {
    const Offset start = windows_.start[place >> shift_];
    while (entry-- > 0) {
      if (covers(start + entry, place)) return runs_.table()[windows_.items[start + entry]].value;
    }
    return 0;
  }

  // The runs come by increasing threshold, in all that follows.
  Offset run_count() const { return runs_.size(); }
  std::vector<Run> runs() const;

  template <class Visit>
  void for_each_run(Visit visit) const {
    runs_.decode([&](Index number, Index begin, Index end) {
      visit(Run{begin, end, runs_.table()[number]});
    });
  }

  // Calls visit(part, before) on the runs in parts, within each of which the places had one jump
  // before. A stretch of places with one latest jump is kept at its start.
  template <class Visit>
  void paint(Visit visit) const {
    IndexSet starts(nodes_);
    std::vector<Jump> latest(static_cast<std::size_t>(nodes_) + 1, Jump{kNone, 0});
    starts.insert(0);
    for_each_run([&](const Run& run) {
      latest[run.end] = latest[starts.floor(run.end)];
      starts.insert(run.end);
      for (Index end = run.end; end > run.begin;) {
        const Index begin = starts.floor(end - 1);
        visit(Run{std::max(begin, run.begin), std::exchange(end, begin), run.jump}, latest[begin]);
        if (begin > run.begin) starts.erase(begin);
      }
      starts.insert(run.begin);
      latest[run.begin] = run.jump;
    });
  }

 private:
  // The places of a window that a run covers.
  struct Extent {
    std::uint16_t first, more;
  };

  bool covers(Offset entry, Index place) const {
    if (shift_ == 0) return true;
    const Index within = place & ((1 << shift_) - 1);
    return static_cast<std::uint32_t>(within - extents_[entry].first) <= extents_[entry].more;
  }

  void prepare(Job& job);
  void invert_places();
  void fill_windows(Job& job);
  void index_table();

  Index nodes_, thresholds_;
  Runs runs_;
  std::vector<Index> node_at_, place_of_;
  int shift_ = 0;                // A window has 2^shift_ places.
  Lists windows_;                // Positions in the table of jumps.
  std::vector<Extent> extents_;  // Of each of those, unless a window is one place.
  std::vector<Index> leaders_;   // Of each place.
  std::vector<Index> passed_;    // For each threshold, the jumps of the table up to it.
};

}  // namespace idr
