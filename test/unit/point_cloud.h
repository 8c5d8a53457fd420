// Points for the clustering tests.
#pragma once

#include "test/unit/shim.h"

extern "C" {
#include "base/random.h"
#include "sampler/cluster/points.h"
}

class point_cloud {
  public:
    explicit point_cloud(size_t dimensions, uint64_t seed = 1)
        : dimensions_(dimensions), random_{seed} {}

    void add(const std::vector<float> &point, double weight = 1) {
        values_.insert(values_.end(), point.begin(), point.end());
        weights_.push_back(weight);
    }

    // Points in a cube of side `width` about a random centre in the unit cube.
    void add_blob(size_t count, double width, double weight = 1) {
        std::vector<float> centre(dimensions_), point(dimensions_);
        for (float &value : centre)
            value = static_cast<float>(random_fraction(&random_));
        for (size_t i = 0; i < count; i++) {
            for (size_t d = 0; d < dimensions_; d++)
                point[d] =
                    centre[d] + static_cast<float>(width * (random_fraction(&random_) - 0.5));
            add(point, weight);
        }
    }

    point_set points() const {
        return {values_.data(), weights_.data(), weights_.size(), dimensions_};
    }

  private:
    size_t dimensions_;
    random_source random_;
    std::vector<float> values_;
    std::vector<double> weights_;
};
