package solver

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/highs"
)

// WriteLP writes the paper's model of a batch in the CPLEX LP format, for other
// solvers. Its objective is W times the accepted weight plus the preference; a
// comment gives W and says what the names stand for.
func WriteLP(ctx context.Context, w io.Writer, snapshot Snapshot, requests []messages.Request) error {
	if err := checkBatch(snapshot, requests); err != nil {
		return err
	}
	s := &Solver{config: Config{TimeLimit: time.Minute}}
	m, factor, err := s.newRun(ctx, time.Now(), snapshot, requests).paperModel()
	if err != nil {
		return err
	}
	out := lpWriter{bufio.NewWriter(w), make([]string, len(m.grades))}
	fmt.Fprintf(out, "\\ The objective is %v * accepted weight + preference.\n", factor)
	fmt.Fprintln(out, `\ z_R accepts request R, and x_R_H_I_J takes its hop H from node I to node J.`)
	fmt.Fprintln(out, `\ Requests that cannot be placed even alone are left out.`)
	for i, node := range m.nodes {
		fmt.Fprintf(out, "\\ node %d: %+q\n", i, node.ID)
	}
	for i, b := range m.blocks {
		r := m.chains[i].position
		fmt.Fprintf(out, "\\ request %d: %s\n", r, m.chains[i].request.ID)
		out.names[b.accepted] = fmt.Sprintf("z_%d", r)
		for _, x := range b.moves {
			out.names[x.variable] = fmt.Sprintf("x_%d_%d_%d_%d", r, x.h, x.from, x.site)
		}
	}
	out.model(&m.model)
	return out.Flush()
}

type lpWriter struct {
	*bufio.Writer
	names []string
}

func (w lpWriter) model(m *highs.Model) {
	var objective []highs.Term
	for x, coefficient := range m.Objective {
		objective = append(objective, term(x, coefficient))
	}
	fmt.Fprint(w, "Maximize\n value:")
	w.terms(objective)
	fmt.Fprint(w, "\nSubject To\n")
	for i, row := range m.Rows {
		fmt.Fprintf(w, " c%d:", i)
		w.terms(row.Terms)
		if math.IsInf(row.Lower, -1) {
			fmt.Fprintf(w, " <= %v\n", row.Upper)
		} else {
			fmt.Fprintf(w, " = %v\n", row.Upper)
		}
	}
	fmt.Fprintln(w, "Binaries")
	for _, name := range w.names {
		fmt.Fprintln(w, "", name)
	}
	fmt.Fprintln(w, "End")
}

func (w lpWriter) terms(terms []highs.Term) {
	const perLine = 5 // some readers stop at 255 characters
	for i, t := range terms {
		if i > 0 && i%perLine == 0 {
			fmt.Fprint(w, "\n  ")
		}
		sign := "+"
		if t.Coefficient < 0 {
			sign = "-"
		}
		fmt.Fprintf(w, " %s %v %s", sign, math.Abs(t.Coefficient), w.names[t.Variable])
	}
}
