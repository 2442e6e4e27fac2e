#pragma once

#include "gui/clock_text.h"

namespace mpsense {

/// Which part of its time a waterfall shows. At home it follows the newest row of a live source, or shows the
/// whole of a file.
class TimeView {
 public:
  static constexpr double shortest_s = 0.01;
  static constexpr double longest_live_s = 600;

  /// Goes home.
  void set_whole(bool whole);
  /// All the time that there is to see.
  void set_extent(Period extent);
  void go_home();
  /// Stays where it is as time passes.
  void hold() { at_home_ = false; }
  /// `about_utc` keeps its place, unless the view is following.
  void set_length(double length_s, double about_utc);
  void move_end_to(double end_utc);

  [[nodiscard]] Period shown() const { return shown_; }
  [[nodiscard]] Period extent() const { return extent_; }
  [[nodiscard]] bool whole() const { return whole_; }
  [[nodiscard]] bool at_home() const { return at_home_; }

 private:
  void keep_inside();

  Period extent_;
  Period shown_{0, 10};
  double live_length_s_ = 10;
  bool whole_ = false;
  bool at_home_ = true;
};

}  // namespace mpsense
