package evaluate

import (
	"bytes"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

type chartForm int

const (
	// lines have a mark and a confidence interval at each point.
	lines chartForm = iota
	// curves have too many points for marks, and a band for their interval.
	curves
	// scatter sets measurements against published figures.
	scatter
	bars
)

type chart struct {
	// name is that of the file.
	name, title, x, y     string
	form                  chartForm
	logarithmic, fromZero bool
	// categories name the groups of bars, which are at x = 0, 1, 2 and so on.
	categories []string
	series     []series
}

// series is left out of the legend if it has no name.
type series struct {
	name   string
	colour int
	dashed bool
	points []point
}

// point has a confidence interval from y - below to y + above.
type point struct{ x, y, below, above float64 }

func (s *series) add(x float64, e estimate) {
	if e.n > 1 {
		s.points = append(s.points, point{x, e.mean, e.margin, e.margin})
	} else if e.n == 1 {
		s.points = append(s.points, point{x: x, y: e.mean})
	}
}

// Len, XY and YError implement plotter's interfaces for data.
func (s series) Len() int                         { return len(s.points) }
func (s series) XY(i int) (x, y float64)          { return s.points[i].x, s.points[i].y }
func (s series) YError(i int) (low, high float64) { return s.points[i].below, s.points[i].above }

// inPairs gives each two series one colour, and dashes the second.
func (c chart) inPairs() chart {
	for i := range c.series {
		c.series[i].colour, c.series[i].dashed = i/2, i%2 == 1
	}
	return c
}

// palette is Okabe and Ito's, which the colour-blind can tell apart.
var palette = []color.NRGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}, {110, 110, 110, 255},
}

const grey = 6

func faded(c color.NRGBA, alpha uint8) color.NRGBA {
	c.A = alpha
	return c
}

const chartWidth, chartHeight, legendWidth = 500, 270, 152

// svg draws the chart, with its legend beside it so that it hides nothing.
func (c chart) svg() ([]byte, error) {
	p := c.axes()
	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.Padding, legend.YOffs = true, true, 3, -22
	legend.TextStyle.Font.Variant, legend.TextStyle.Font.Size = "Sans", 8
	if c.form == scatter {
		c.series = append(c.diagonals(), c.series...)
	}
	for i, s := range c.series {
		if len(s.points) == 0 {
			continue
		}
		sample, err := c.draw(p, i, c.possible(s))
		if err != nil {
			return nil, err
		}
		if s.name != "" {
			legend.Add(s.name, sample)
		}
	}
	if c.fromZero {
		p.Y.Min = 0
	}
	if c.logarithmic {
		// Whole decades, and a little more so that rounding loses no label.
		p.Y.Min, p.Y.Max = 0.95*math.Pow(10, math.Floor(math.Log10(p.Y.Min))), math.Pow(10, math.Floor(math.Log10(p.Y.Max))+1)
	}

	image := vgsvg.New(chartWidth, chartHeight)
	page := draw.New(image)
	page.FillPolygon(color.White, []vg.Point{{}, {X: chartWidth}, {X: chartWidth, Y: chartHeight}, {Y: chartHeight}})
	page = draw.Crop(page, 6, -6, 6, -6)
	if slices.ContainsFunc(c.series, func(s series) bool { return s.name != "" }) {
		legend.Draw(draw.Crop(page, page.Size().X-legendWidth+8, 0, 0, 0))
		page = draw.Crop(page, 0, -legendWidth, 0, 0)
	}
	p.Draw(page)
	var out bytes.Buffer
	_, err := image.WriteTo(&out)
	// The text was measured in Liberation Sans, whose widths are Arial's.
	return bytes.ReplaceAll(out.Bytes(), []byte("font-family:Liberation Sans"), []byte("font-family:Liberation Sans,Arial,sans-serif")), err
}

func (c chart) axes() *plot.Plot {
	p := plot.New()
	p.Title.Text, p.Title.Padding, p.X.Label.Text, p.Y.Label.Text = c.title, 8, c.x, c.y
	p.Title.TextStyle.Font.Variant, p.Title.TextStyle.Font.Size = "Sans", 11
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font.Variant, axis.Label.TextStyle.Font.Size = "Sans", 10
		axis.Tick.Label.Font.Variant, axis.Tick.Label.Font.Size = "Sans", 9
		axis.Tick.Marker, axis.Label.Padding = plot.TickerFunc(roundTicks), 4
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{225}
	p.Add(grid)
	if c.logarithmic {
		p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	}
	if c.form == lines {
		var ticks plot.ConstantTicks
		for _, at := range c.series[0].points {
			ticks = append(ticks, plot.Tick{Value: at.x, Label: decimal(at.x)})
		}
		p.X.Tick.Marker = ticks
	}
	if c.form == bars {
		p.NominalX(c.categories...)
		p.X.Min, p.X.Max = -0.5, float64(len(c.categories))-0.5
		if len(c.categories) > 4 {
			p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign = math.Pi/6, draw.XRight
		}
	}
	return p
}

// roundTicks labels multiples of 1, 2 or 5, where gonum's default labels few and odd ones.
func roundTicks(lowest, highest float64) []plot.Tick {
	const mostTicks = 8
	step := math.Pow(10, math.Floor(math.Log10((highest-lowest)/mostTicks)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (highest-lowest)/step > mostTicks {
			step *= factor
		}
	}
	var ticks []plot.Tick
	for i := math.Ceil(lowest / step); i*step <= highest && len(ticks) <= mostTicks; i++ {
		ticks = append(ticks, plot.Tick{Value: i * step, Label: strconv.FormatFloat(i*step, 'g', 6, 64)})
	}
	return ticks
}

// diagonals are where a measurement equals the paper's figure, and the tolerance around that.
func (c chart) diagonals() []series {
	lowest, highest := math.Inf(1), math.Inf(-1)
	for _, s := range c.series {
		for _, p := range s.points {
			lowest, highest = min(lowest, p.x), max(highest, p.x)
		}
	}
	var all []series
	for _, off := range []float64{-tolerance, 0, tolerance} {
		all = append(all, series{colour: grey, dashed: off != 0, points: []point{{x: lowest, y: lowest + off}, {x: highest, y: highest + off}}})
	}
	return all
}

// possible cuts the intervals of a few iterations, which are wide, to the values
// that can occur: none is negative, and no share is above 100 %.
func (c chart) possible(s series) series {
	s.points = slices.Clone(s.points)
	for i := range s.points {
		at := &s.points[i]
		if at.below = min(at.below, at.y); strings.HasSuffix(c.y, "(%)") {
			at.above = min(at.above, 100-at.y)
		}
	}
	return s
}
