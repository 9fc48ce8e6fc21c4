package evaluate

import (
	"errors"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// draw adds a series to the plot, and returns its sample for the legend.
func (c chart) draw(p *plot.Plot, index int, s series) (plot.Thumbnailer, error) {
	colour := palette[s.colour]
	if c.form == bars {
		return c.drawBars(p, index, s)
	}
	line, marks, err := plotter.NewLinePoints(s)
	if err != nil {
		return nil, err
	}
	line.Color, line.Width, marks.Color, marks.Radius, marks.Shape = colour, 1.3, colour, 2.2, draw.CircleGlyph{}
	if s.dashed {
		line.Dashes, marks.Shape = []vg.Length{4, 3}, draw.RingGlyph{}
	}
	switch {
	case c.form == lines:
		p.Add(line, marks)
		return line, addIntervals(p, s, faded(colour, 130))
	case s.colour == grey:
		line.Width = 0.8
	case c.form == scatter:
		p.Add(marks)
		return marks, nil
	default:
		err = addBand(p, s, faded(colour, 40))
	}
	p.Add(line)
	return line, err
}

func (c chart) drawBars(p *plot.Plot, index int, s series) (plot.Thumbnailer, error) {
	const groupWidth = 0.7
	width := groupWidth / float64(len(c.series))
	var outlines []plotter.XYer
	for i := range s.points {
		at := &s.points[i]
		left := at.x - groupWidth/2 + float64(index)*width
		outlines = append(outlines, plotter.XYs{{X: left}, {X: left + width}, {X: left + width, Y: at.y}, {X: left, Y: at.y}})
		at.x = left + width/2
	}
	shapes, err := addShape(p, faded(palette[s.colour], 200), outlines...)
	return shapes, errors.Join(err, addIntervals(p, s, color.Black))
}

func addBand(p *plot.Plot, s series, colour color.Color) error {
	outline := make(plotter.XYs, 2*len(s.points))
	for i, at := range s.points {
		outline[i], outline[len(outline)-1-i] = plotter.XY{X: at.x, Y: at.y + at.above}, plotter.XY{X: at.x, Y: at.y - at.below}
	}
	_, err := addShape(p, colour, outline)
	return err
}

func addShape(p *plot.Plot, colour color.Color, outlines ...plotter.XYer) (*plotter.Polygon, error) {
	shape, err := plotter.NewPolygon(outlines...)
	if err == nil {
		shape.Color, shape.Width = colour, 0
		p.Add(shape)
	}
	return shape, err
}

func addIntervals(p *plot.Plot, s series, colour color.Color) error {
	s.points = slices.DeleteFunc(slices.Clone(s.points), func(at point) bool { return at.below+at.above == 0 })
	if len(s.points) == 0 {
		return nil
	}
	intervals, err := plotter.NewYErrorBars(s)
	if err == nil {
		intervals.Color, intervals.Width, intervals.CapWidth = colour, 0.7, 4
		p.Add(intervals)
	}
	return err
}
