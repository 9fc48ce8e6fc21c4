package replay

import (
	"slices"
	"time"

	"github.com/vnfplace/vnfplace/messages"
)

// Report is the result of a replay. It has Plans if nothing was changed, and
// else Replayed and Changed.
type Report struct {
	Namespace messages.Namespace `json:"namespace"`
	// Requests counts those of the range, from First to Last, that a worker
	// solved. Repeats of an id and malformed messages are none.
	Requests int   `json:"requests"`
	First    *Mark `json:"first,omitempty"`
	Last     *Mark `json:"last,omitempty"`
	// Dropped counts those that are left out because retention has dropped them.
	Dropped int `json:"dropped"`
	// Repaired counts those whose plan was repaired after a conflict between
	// workers. A simulation has no conflicts, which is a change of its own.
	Repaired int `json:"repaired"`

	Recorded Tally     `json:"recorded"`
	Plans    *Plans    `json:"plans,omitempty"`
	Replayed *Tally    `json:"replayed,omitempty"`
	Changed  []Changed `json:"changed,omitzero"`
}

// Mark is a request's place and time in the request stream.
type Mark struct {
	Sequence uint64    `json:"sequence"`
	StoredAt time.Time `json:"stored_at"`
}

// Plans counts the recorded plans by how they fared when solved again.
type Plans struct {
	Total int `json:"total"`
	// Reproduced and Different are the plans that had to come out the same.
	Reproduced int `json:"reproduced"`
	Different  int `json:"different"`
	// Repaired were fitted to a later state before their commit, OtherVersion were
	// made by another version of the solver, and Unproven were cut short, then or
	// now. Alike counts those of all three that came out the same anyway.
	Repaired     int `json:"repaired"`
	OtherVersion int `json:"other_version"`
	Unproven     int `json:"unproven"`
	Alike        int `json:"alike"`
	// Trimmed could not be solved, since their state or requests are not stored.
	Trimmed     int          `json:"trimmed"`
	Differences []Difference `json:"differences"`
}

// Difference is a plan that should have been reproduced, and was not.
type Difference struct {
	Batch string `json:"batch"`
	// Sequence is that of its commit in the ledger.
	Sequence uint64    `json:"sequence"`
	Requests []Changed `json:"requests"`
}

// Changed is a request with two outcomes.
type Changed struct {
	RequestID string  `json:"request_id"`
	Priority  string  `json:"priority"`
	Recorded  Outcome `json:"recorded"`
	Replayed  Outcome `json:"replayed"`
}

// Outcome is the gist of a decision.
type Outcome struct {
	Accepted   bool            `json:"accepted"`
	Placement  []string        `json:"placement,omitempty"`
	Cost       float64         `json:"cost,omitempty"`
	Preference float64         `json:"preference,omitempty"`
	Reason     messages.Reason `json:"reason,omitempty"`
	// Waited says that it was parked, and Waiting that it still is.
	Waited  bool `json:"waited,omitempty"`
	Waiting bool `json:"waiting,omitempty"`
	// Moves counts those of its reservation, and Evicted says that this was pre-empted.
	Moves   int        `json:"moves,omitempty"`
	Evicted bool       `json:"evicted,omitempty"`
	Routes  [][]string `json:"-"`
}

func outcomeOf(d *messages.Decision) Outcome {
	return Outcome{Accepted: d.Accepted, Placement: d.Placement, Cost: d.Cost, Preference: d.Preference, Reason: d.Reason, Routes: d.Routes}
}

// outcomeAfter is that of a live reservation. With no event, it has no placement.
func outcomeAfter(event *messages.Reservation) Outcome {
	o := Outcome{Accepted: true}
	if event != nil {
		o.Placement, o.Routes = sitesOf(event), event.Routes
		o.note(event)
	}
	return o
}

// note counts what an event does to the request's reservation.
func (o *Outcome) note(event *messages.Reservation) {
	if o.Evicted = o.Evicted || event.PreemptedBy != ""; event.State == messages.StateUpdated && len(event.Faults) == 0 &&
		event.Cause != messages.CauseRequest && event.Cause != messages.CauseRecovery {
		o.Moves++
	}
}

func sitesOf(event *messages.Reservation) (sites []string) {
	for _, vnf := range event.VNFs {
		sites = append(sites, vnf.DC)
	}
	return sites
}

// changes lists the requests that fared otherwise, in the stream's order.
func changes(cases []*request) []Changed {
	changed := []Changed{}
	for _, c := range cases {
		was, is := c.recorded, c.replayed
		if was.Accepted != is.Accepted || was.Waiting != is.Waiting || was.Reason != is.Reason ||
			was.Evicted != is.Evicted || was.Moves != is.Moves || !slices.Equal(was.Placement, is.Placement) {
			changed = append(changed, Changed{c.ID, c.priority, was, is})
		}
	}
	return changed
}
