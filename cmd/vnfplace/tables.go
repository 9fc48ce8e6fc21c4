package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// table prints rows in aligned columns. Unlike text/tabwriter it can be flushed
// row by row, for output that follows a stream: columns then only ever widen.
type table struct {
	w       io.Writer
	widths  []int
	pending [][]string
}

func newTable(w io.Writer, headings ...string) *table {
	t := &table{w: w, widths: make([]int, len(headings))}
	t.row(headings...)
	return t
}

// row adds one line. A row may stop short, and its last cell then runs on
// across the remaining columns.
func (t *table) row(cells ...string) {
	safe := make([]string, len(cells))
	for i, cell := range cells {
		safe[i] = printable(cell)
		if i < len(cells)-1 {
			t.widths[i] = max(t.widths[i], displayWidth(safe[i]))
		}
	}
	t.pending = append(t.pending, safe)
}

func (t *table) flush() error {
	var out strings.Builder
	for _, cells := range t.pending {
		var line strings.Builder
		for i, cell := range cells {
			line.WriteString(cell)
			line.WriteString(strings.Repeat(" ", max(0, t.widths[i]-displayWidth(cell))+2))
		}
		out.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
	t.pending = t.pending[:0]
	_, err := io.WriteString(t.w, out.String())
	return err
}

// printable spells out what a terminal would obey rather than show.
func printable(text string) string {
	var out strings.Builder
	for _, c := range text {
		if unicode.IsGraphic(c) {
			out.WriteRune(c)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRune(c), "'"))
		}
	}
	return out.String()
}

func displayWidth(text string) int {
	columns := 0
	for _, c := range text {
		switch kind := width.LookupRune(c).Kind(); {
		case unicode.Is(unicode.Mn, c):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			columns += 2
		default:
			columns++
		}
	}
	return columns
}

// countOf reads "1 node" or "2 nodes".
func countOf(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// listText names the first few of some ids.
func listText(ids []string) string {
	const shown = 10
	list := strings.Join(ids[:min(len(ids), shown)], ", ")
	if len(ids) > shown {
		list += fmt.Sprintf(" and %d more", len(ids)-shown)
	}
	return list
}

// pairsText reads "a=1, b=2".
func pairsText(pairs map[string]string) string {
	var words []string
	for _, key := range slices.Sorted(maps.Keys(pairs)) {
		words = append(words, key+"="+pairs[key])
	}
	return strings.Join(words, ", ")
}
