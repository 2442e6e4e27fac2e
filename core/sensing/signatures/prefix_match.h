#pragma once

#include "core/sensing/signatures/folds.h"
#include "core/sensing/signatures/surprise.h"

namespace mpsense {

/// How well one window of a search fits a signature, over one span.
struct Match {
  /// The share of a part's power that belongs to the signal.
  struct Share {
    float value = 0;
    float sigma = 0;
  };
  /// One way in which the span was tested.
  struct Test {
    Trial trial;
    double gain = 0;  ///< The mean figure in each stretch is this times the share, squared.
    double cost = 0;  ///< The surprise that trying several clocks, and both ways, takes off the result.
    bool stored =
        false;  ///< The template is free of noise, so the figure grows with the share, not its square.
  };

  double surprise = 0;
  double share = 0;           ///< Of the window's power; 0 where it was not measured.
  double timing = 0;          ///< Where the guard lay in the period, from 0 to 1.
  std::vector<Share> shares;  ///< Of every part of the search, where the match is strong.
  std::vector<Test> tests;    ///< Those that a signal is sure to have been put to.
};

/// Searches the folds of one mode over timing and clock error, and returns a match for each window of the
/// search. With `unbroken`, no gap or retune lies between the folds.
[[nodiscard]] std::vector<Match> match_prefix(const Search& search, const PrefixMode& mode, const Folds& folds,
                                              bool unbroken);

}  // namespace mpsense
