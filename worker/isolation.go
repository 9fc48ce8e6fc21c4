package worker

import (
	"errors"
	"fmt"

	"github.com/vnfplace/vnfplace/internal/admission"
	"github.com/vnfplace/vnfplace/internal/store/queue"
)

// A batch in whose solving workers keep dying may hold a request that kills
// them. These count the deaths, less one in its first delivery.
const (
	// isolateAt has its requests solved one at a time, so that those before the
	// poison are committed.
	isolateAt = 6
	// greedyAt leaves its first open request to greedy, and condemnAt rejects it.
	greedyAt  = 8
	condemnAt = 10
)

var errGreedyMissed = fmt.Errorf("%w: the request fits, but greedy, the last resort, finds no place for it", admission.ErrSolver)

// decide gives every entry of a batch its outcome. It may be called again
// after any failure, since it starts from what the ledger holds.
func (w *Worker) decide(d *delivery) error {
	if d.deaths < isolateAt {
		err := w.newJob(d, d.batch.Entries, w.usual).run()
		if !errors.Is(err, admission.ErrSolver) {
			return err
		}
		d.log.Error("solving the batch one request at a time", "error", err)
	}
	deaths := d.deaths
	for _, entry := range d.batch.Entries {
		decided, err := w.decideAlone(d, entry, deaths)
		if err != nil {
			return err
		}
		if decided && entry.Request != nil {
			deaths = 0 // The workers died before they had come to the rest.
		}
	}
	return nil
}

// decideAlone tries ever simpler methods, and reports whether the entry still
// needed its outcome.
func (w *Worker) decideAlone(d *delivery, entry queue.Entry, deaths int) (decided bool, err error) {
	planners := []*planner{w.search, w.greedy}
	switch {
	case deaths >= condemnAt:
		planners = nil
	case deaths >= greedyAt:
		planners = planners[1:]
	}
	cause := fmt.Errorf("%w: %d workers died while they solved it", admission.ErrSolver, deaths)
	for _, p := range planners {
		j := w.newJob(d, []queue.Entry{entry}, p)
		if cause = j.run(); !errors.Is(cause, admission.ErrSolver) {
			return j.shares[0].outcomes() > 0, cause
		}
	}
	// As a malformed entry it gets its decision without the solver.
	poison := entry.Request != nil
	if poison {
		entry.Request, entry.Problem = nil, cause.Error()
	}
	j := w.newJob(d, []queue.Entry{entry}, w.greedy)
	if err = j.run(); poison && j.shares[0].rejected > 0 {
		d.log.Error("rejected a request that cannot be solved", "request", entry.ID, "error", cause)
	}
	return j.shares[0].outcomes() > 0, err
}
