#pragma once

#include <gtest/gtest.h>
#include <rapidcheck.h>

namespace mpsense {

/// Checks a RapidCheck property on the same 100 cases in every run.
template <class Property>
void expect_property(const Property& property) {
  rc::detail::TestParams params;
  params.seed = 20260105;
  const auto result = rc::detail::checkTestable(property, rc::detail::TestMetadata(), params);
  std::ostringstream text;
  rc::detail::printResultMessage(result, text);
  EXPECT_TRUE(result.template is<rc::detail::SuccessResult>()) << text.str();
}

}  // namespace mpsense
