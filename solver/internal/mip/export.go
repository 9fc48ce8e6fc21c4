package mip

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"

	"github.com/vnfplace/vnfplace/messages"
	"github.com/vnfplace/vnfplace/solver/highs"
	"github.com/vnfplace/vnfplace/solver/internal/model"
)

// WriteLP writes the reference programme in the CPLEX LP format.
func WriteLP(to io.Writer, p *model.Problem) error {
	m, factor, err := newReference(p)
	if err != nil {
		return err
	}
	w := lpWriter{bufio.NewWriter(to), make([]string, len(m.model.Upper))}
	second := map[messages.Strategy]string{messages.StrategyCheapest: "- cost", messages.StrategyBalanced: "- scarcity"}[p.Policy.Strategy]
	fmt.Fprintf(w.out, "\\ The objective is %v * accepted weight %s.\n", factor, cmp.Or(second, "+ preference"))
	fmt.Fprintln(w.out, `\ z_R accepts request R, and x_R_H_I_J takes its hop H from node I to node J:`)
	fmt.Fprintln(w.out, `\ on the shortest route, or under routing any over their link. y_R_V_I puts its`)
	fmt.Fprintln(w.out, `\ VNF V on node I, where no x says so.`)
	fmt.Fprintln(w.out, `\ Requests that cannot be placed even alone are left out.`)
	for i, node := range p.Net.Nodes {
		fmt.Fprintf(w.out, "\\ node %d: %+q\n", i, node.ID)
	}
	for _, b := range m.blocks {
		r := b.request.Position
		fmt.Fprintf(w.out, "\\ request %d: %s\n", r, b.request.Doc.ID)
		w.names[b.accepted] = fmt.Sprintf("z_%d", r)
		for _, x := range b.hosts {
			w.names[x.variable] = fmt.Sprintf("y_%d_%d_%d", r, x.vnf, x.site)
		}
		for k, legs := range b.legs {
			for _, x := range legs {
				w.names[x.variable] = fmt.Sprintf("x_%d_%d_%d_%d", r, k, x.from, x.to)
			}
		}
	}
	w.model(&m.model)
	return w.out.Flush()
}

type lpWriter struct {
	out   *bufio.Writer
	names []string
}

func (w lpWriter) model(m *highs.Model) {
	var objective []highs.Term
	for x, coefficient := range m.Objective {
		objective = append(objective, term(x, coefficient))
	}
	fmt.Fprint(w.out, "Maximize\n value:")
	w.terms(objective)
	fmt.Fprint(w.out, "\nSubject To\n")
	for i, row := range m.Rows {
		fmt.Fprintf(w.out, " c%d:", i)
		w.terms(row.Terms)
		if math.IsInf(row.Lower, -1) {
			fmt.Fprintf(w.out, " <= %v\n", row.Upper)
		} else {
			fmt.Fprintf(w.out, " = %v\n", row.Upper)
		}
	}
	fmt.Fprintln(w.out, "Binaries")
	for _, name := range w.names {
		fmt.Fprintln(w.out, "", name)
	}
	fmt.Fprintln(w.out, "End")
}

func (w lpWriter) terms(terms []highs.Term) {
	const perLine = 5 // some readers stop at 255 characters
	for i, t := range terms {
		if i > 0 && i%perLine == 0 {
			fmt.Fprint(w.out, "\n  ")
		}
		sign := "+"
		if t.Coefficient < 0 {
			sign = "-"
		}
		fmt.Fprintf(w.out, " %s %v %s", sign, math.Abs(t.Coefficient), w.names[t.Variable])
	}
}
