package evaluate

import (
	"bytes"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
)

// cellColumns describe a cell. Each is empty where an experiment does not set it.
var cellColumns = []struct {
	heading string
	text    func(cell) string
}{
	{"network", func(c cell) string { return c.network }},
	{"dcs", func(c cell) string { return ifSet(c.dcs) }},
	{"load_percent", func(c cell) string { return ifSet(c.load) }},
	{"premium_percent", func(c cell) string { return ifSet(c.premium) }},
	{"strategy", func(c cell) string { return string(c.strategy) }},
	{"setting", func(c cell) string { return string(c.setting) }},
	{"batch_units", func(c cell) string { return ifSet(c.batchUnits) }},
	{"site", func(c cell) string { return c.site }},
	{"time_limit_ms", func(c cell) string { return ifSet(int(c.limit.Milliseconds())) }},
	{"step", func(c cell) string { return ifSet(c.step) }},
}

func ifSet(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}

func decimal(n float64) string {
	if math.IsNaN(n) {
		return ""
	}
	return strconv.FormatFloat(math.Round(n*1e4)/1e4, 'f', -1, 64)
}

// rows has one for each cell and metric, under a heading.
func (p *part) rows() [][]string {
	keys := p.results.keys
	rows := make([][]string, 1+len(keys))
	for _, column := range cellColumns {
		if slices.ContainsFunc(keys, func(k key) bool { return column.text(k.cell) != "" }) {
			rows[0] = append(rows[0], column.heading)
			for i, k := range keys {
				rows[1+i] = append(rows[1+i], column.text(k.cell))
			}
		}
	}
	rows[0] = append(rows[0], "metric", "iterations", "mean", "ci95_low", "ci95_high", "min", "max", "paper")
	for i, k := range keys {
		e, paper := p.results.at(k.cell, k.metric), ""
		if published, ok := p.published[k]; ok {
			paper = decimal(published)
		}
		rows[1+i] = append(rows[1+i], string(k.metric), strconv.Itoa(e.n),
			decimal(e.mean), decimal(e.mean-e.margin), decimal(e.mean+e.margin), decimal(e.lowest), decimal(e.highest), paper)
	}
	return rows
}

func findingRows(findings []Finding) [][]string {
	rows := [][]string{{"section", "measure", "paper", "ours", "verdict", "likely_cause"}}
	for _, f := range findings {
		rows = append(rows, []string{f.Section, f.Measure, f.Paper, f.Ours, string(f.Verdict), f.Cause})
	}
	return rows
}

func encodeCSV(rows [][]string) []byte {
	var out bytes.Buffer
	_ = csv.NewWriter(&out).WriteAll(rows) // A buffer takes every write.
	return out.Bytes()
}
