package model

// Bookings and limits are exact. These are for objectives and bounds, which are
// sums of floats. A wider one proves more and promises less.
const (
	// ObjectiveTolerance is how far from the best a plan may be and be optimal.
	ObjectiveTolerance = 1e-6
	// noiseShare of an objective's tolerance is what the order of a sum may
	// change. A plan that gains less does not replace another.
	noiseShare = 0.01
	// BoundTolerance and relativeBoundTolerance cover the rounding errors of a
	// bound, in units or steps of its objective.
	BoundTolerance, relativeBoundTolerance = 1e-7, 1e-10
	// ProfitTolerance is the difference below which the pricer's profits tie.
	ProfitTolerance = 1e-11
	// voteDigits makes votes tie that agree to nine decimals.
	voteDigits = 1e9
)
