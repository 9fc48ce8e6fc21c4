package evaluate

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"os"
	"path/filepath"
	"runtime"
	"time"
)

// Report holds the results of a run.
type Report struct {
	seed         uint64
	withoutHiGHS bool
	parts        []part
}

// part is one experiment's share of a report.
type part struct {
	experiment
	results *results
	exhibit
	took time.Duration
}

// Findings sets the measurements beside the paper's statements, in its order.
func (r *Report) Findings() []Finding {
	var all []Finding
	for _, p := range r.parts {
		for _, finding := range p.findings {
			finding.Section = p.section
			all = append(all, finding)
		}
	}
	return all
}

// Write puts a CSV file for each experiment, summary.csv, the plots and
// report.html in a folder that exists. It returns the path of the report.
func (r *Report) Write(dir string) (string, error) {
	const reportFile = "report.html"
	files, view := map[string][]byte{"summary.csv": encodeCSV(findingRows(r.Findings()))}, r.page()
	for i, p := range r.parts {
		files[p.name+".csv"] = encodeCSV(p.rows())
		for _, c := range p.charts {
			svg, err := c.svg()
			if err != nil {
				return "", fmt.Errorf("drawing %s: %w", c.name, err)
			}
			files[c.name+".svg"] = svg
			// The drawing is our own, and gonum escapes its text.
			_, element, _ := bytes.Cut(svg, []byte("<svg"))
			inline := template.HTML("<svg" + string(element))
			view.Sections[i].Plots = append(view.Sections[i].Plots, pagePlot{c.title, inline})
		}
	}
	var html bytes.Buffer
	if err := template.Must(template.New("").Parse(pageTemplate)).Execute(&html, view); err != nil {
		return "", err
	}
	files[reportFile] = html.Bytes()
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o644); err != nil {
			return "", err
		}
	}
	return filepath.Join(dir, reportFile), nil
}

//go:embed report.html.tmpl
var pageTemplate string

// page is what the template shows.
type page struct {
	Seed         uint64
	Machine      string
	WithoutHiGHS bool
	Findings     []Finding
	Sections     []pageSection
}

type pageSection struct {
	Name, Title, Section, Method string
	Iterations                   int
	Took                         time.Duration
	// Proven is the percentage of plans proven optimal, where it was measured.
	Proven string
	Plots  []pagePlot
	Tables []table
}

type pagePlot struct {
	Title string
	SVG   template.HTML
}

func (r *Report) page() page {
	view := page{
		Seed: r.seed, Machine: fmt.Sprintf("%s/%s with %d cores", runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0)),
		WithoutHiGHS: r.withoutHiGHS, Findings: r.Findings(),
	}
	for _, p := range r.parts {
		section := pageSection{
			Name: p.name, Title: p.title, Section: p.section, Method: p.method,
			Iterations: p.results.rounds, Took: p.took.Round(100 * time.Millisecond), Tables: p.tables,
		}
		if proven := p.results.over(provenPercent, nil); proven.n > 0 {
			section.Proven = fmt.Sprintf("%.1f", proven.mean)
		}
		view.Sections = append(view.Sections, section)
	}
	return view
}
