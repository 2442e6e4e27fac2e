#pragma once

#include "core/sensing/signatures/line_search.h"
#include "core/sensing/signatures/recognition.h"

namespace mpsense {

/// What one look showed.
struct Glimpse {
  struct OfSearch {
    std::vector<Folds> folds;                  ///< By mode.
    std::vector<std::optional<Match>> pilots;  ///< By mode, in a look that opens a span.
    std::optional<Match> sync;
    bool shallow = false;
  };
  bool continues = false;
  bool opens_span = false;
  size_t samples = 0;
  std::vector<OfSearch> searches;  ///< Empty when the look could not be searched.
  std::vector<Recognition> blind;
  size_t blind_samples = 0;  ///< How many the blind search was given.
};

/// Turns looks into glimpses. One thread an object.
class Searcher {
 public:
  /// The backend must outlive the object. Where it takes whole frames only, as the IC does, the computer
  /// correlates the streams, and the backend confirms pilots and sync words.
  explicit Searcher(Correlator& backend) : Searcher(backend.streams(), &backend) {}
  explicit Searcher(std::unique_ptr<StreamCorrelator> streams, Correlator* backend = nullptr)
      : correlator_(streams ? std::move(streams) : make_plain_streams()),
        folder_(*correlator_),
        lines_(*correlator_, backend, ffts_) {}

  /// `blind_surprise` is the blind search's threshold; with none, it is not made.
  [[nodiscard]] Glimpse search(const LookSamples& samples, const SearchPlan& plan,
                               std::optional<double> blind_surprise);

 private:
  void search_one(const Search& search, const Look& look, Glimpse::OfSearch& found);

  std::unique_ptr<StreamCorrelator> correlator_;
  FftCache ffts_;
  Folder folder_;
  LineSearch lines_;
  std::vector<Slice> slices_;  ///< Empty but for those that the searches in hand need.
  std::vector<Slice> spare_;
};

}  // namespace mpsense
