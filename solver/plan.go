package solver

import "github.com/vnfplace/vnfplace/messages"

// Status says how much is known of a plan.
type Status string

const (
	// StatusOptimal is for a plan that is proven best, in weight exactly and in
	// the second objective to a millionth.
	StatusOptimal Status = "optimal"
	// StatusFeasible is for a plan that keeps every limit, and may not be best.
	StatusFeasible Status = "feasible"
)

// Plan is the verified answer to a batch.
type Plan struct {
	Status Status `json:"status"`
	// AcceptedWeight is the sum of the accepted requests' priority weights, and
	// no plan has more than WeightBound.
	AcceptedWeight int `json:"accepted_weight"`
	WeightBound    int `json:"accepted_weight_bound"`
	// Preference is the sum of the placed VNFs' grades, and no plan with as much
	// weight has more than PreferenceBound.
	Preference      float64 `json:"preference"`
	PreferenceBound float64 `json:"preference_bound"`
	// Under the strategy cheapest, Cost is the sum of the decisions' costs, and no
	// plan with as much weight costs less than CostBound. Otherwise both are nil.
	Cost      *float64 `json:"cost,omitempty"`
	CostBound *float64 `json:"cost_bound,omitempty"`
	// SolveMS is the time taken, less loading the engine.
	SolveMS float64 `json:"solve_ms"`
	// Decisions has one for each request, in order.
	Decisions []messages.Decision `json:"decisions"`
	// Waiting lists the rejected requests with a wait_s that lack only free
	// capacity or bandwidth.
	Waiting []string `json:"-"`
	// Reproducible says that no part of the solve ran out of time, so that the
	// same input gives the same plan.
	Reproducible bool `json:"-"`
}
