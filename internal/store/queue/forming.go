package queue

import "time"

// LongestWait is the time after which a short batch leaves, unless one is set.
const LongestWait = 200 * time.Millisecond

// MoreHeader marks a request that its producer follows with another at once, so
// that a pause between the two is not taken for a quiet stream.
const MoreHeader = "Vnfplace-More"
