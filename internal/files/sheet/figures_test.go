package sheet

import (
	"strings"
	"testing"
)

func TestFiguresAreRewrittenWithAPoint(t *testing.T) {
	// Beside each cell stands another, which may show the file's decimal mark.
	for _, c := range []struct{ cell, beside, want string }{
		{"2,5", "1", "2.5"}, {"2.5 Gbps", "1", "2.5Gbps"}, {"0,125", "1", "0.125"},
		{"1.250", "0,5", "1250"}, {"1.250", "0.5", "1.250"}, {"1,250", "0.5", "1250"}, {"1,250", "0,5", "1.250"},
		{"1.234,5", "1", "1234.5"}, {"1,234.5", "1", "1234.5"}, {"1\u202f234,5", "1", "1234.5"}, {"1'234", "1", "1234"},
		{"4.737E+01", "1", "4.737E+01"}, {"4,737E+01", "1", "4.737E+01"},
		{"$1,200.50", "1", "1200.50"}, {"0,25 €", "1", "0.25"},
		{"soon", "1", "soon"}, {"1,2,3", "1", "1,2,3"},
		{"1,250", "1", "write 1,2500 or 1250"}, {"1.250", "1", "write 1.2500 or 1250"},
	} {
		table := Find([]byte("a;b\n"+c.cell+";"+c.beside+"\n"), func(row Row, _ []Row) bool { return row.Cells[0] == "a" })
		got, err := table.Figure(c.cell)
		if err != nil {
			_, got, _ = strings.Cut(err.Error(), "; ")
		}
		if got != c.want {
			t.Errorf("%q beside %q: got %q, want %q", c.cell, c.beside, got, c.want)
		}
	}
}
