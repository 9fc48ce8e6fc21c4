package supervisor

import (
	"testing"

	"github.com/vnfplace/vnfplace/solver"
)

func TestWorkersShareTheCoresUnlessThreadsAreSet(t *testing.T) {
	for _, c := range []struct{ cores, workers, set, want int }{
		{8, 1, 0, 8}, {8, 3, 0, 2}, {2, 2, 0, 1}, {2, 5, 0, 1}, {4, 0, 0, 4}, {2, 2, 2, 2}, {8, 1, 1, 1},
	} {
		if got := (Pool{Workers: c.workers, Solver: solver.Config{Threads: c.set}}).threads(c.cores); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
