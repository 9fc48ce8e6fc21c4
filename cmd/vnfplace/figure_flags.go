package main

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/vnfplace/vnfplace/internal/files/units"
)

// Flags whose figure may have a unit. A bare number is in that of the type's name.
type (
	mbps         float64
	milliseconds float64
	ratio        float64
	plainNumber  float64
)

func (f *mbps) UnmarshalText(text []byte) error         { return readFigure(f, units.Mbps, text) }
func (f *milliseconds) UnmarshalText(text []byte) error { return readFigure(f, units.MS, text) }
func (f *ratio) UnmarshalText(text []byte) error        { return readFigure(f, units.Ratio, text) }
func (f *plainNumber) UnmarshalText(text []byte) error  { return readFigure(f, units.Unit{}, text) }

func readFigure[T ~float64](flag *T, unit units.Unit, text []byte) error {
	amount, err := unit.Read(string(text))
	if err != nil {
		return fmt.Errorf("the figure %w", err)
	}
	*flag = T(amount)
	return nil
}

// percentage is a flag that holds a ratio, written as 80% or 0.8.
type percentage float64

func (p *percentage) UnmarshalText(text []byte) error {
	// Beyond this, a bare number is more likely a percentage that lost its sign.
	const largestBareRatio = 5
	digits, percent := strings.CutSuffix(strings.TrimSpace(string(text)), "%")
	number, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if err != nil || !(number >= 0 && number <= largestAmount) {
		return fmt.Errorf("%q must be a share such as 80%% or 0.8", text)
	}
	if percent || number > largestBareRatio {
		number /= 100
	}
	*p = percentage(number)
	return nil
}

// readDuration reads every flag that is a duration.
func readDuration(ctx *kong.DecodeContext, flag reflect.Value) error {
	var text string
	if err := ctx.Scan.PopValueInto("duration", &text); err != nil {
		return err
	}
	duration, err := units.ParseDuration(text)
	if err != nil {
		return fmt.Errorf("the figure %w", err)
	}
	flag.SetInt(int64(duration))
	return nil
}
