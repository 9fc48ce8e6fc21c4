package units

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

var (
	numberAndUnit = textfile.Pattern(`^([+\-−]?\.?\d[\d.,'’_ ]*?(?:[eE][+-]?\d+)?) ?([\pL%][\pL/]*)?$`)
	decimalComma  = textfile.Pattern(`^[+-]?(0,\d+|\d{4,},\d+|\d+,(\d\d?|\d{4,}))$`)
	grouped       = textfile.Pattern(`^[+-]?\d+([,.'’ ]\d+)+$`)
	nonFinite     = textfile.Pattern(`(?i)^[+-]?\.?(nan|inf|infinity)$`)
)

// Split parts a figure such as "2.5 Gbps" into its number and its unit, which
// may be empty. Both are empty for text that does not look like a figure.
func Split(text string) (number, unit string) {
	if text = strings.TrimSpace(text); isPlain(text) {
		return text, ""
	}
	// The pattern takes a microsecond, which tells in a large file.
	unit = strings.TrimLeft(text, "0123456789.,")
	if number = text[:len(text)-len(unit)]; number != "" && number[0] >= '0' && isWord(strings.TrimPrefix(unit, " ")) {
		return number, strings.TrimPrefix(unit, " ")
	}
	if match := numberAndUnit().FindStringSubmatch(text); match != nil {
		return strings.TrimSpace(match[1]), match[2]
	}
	return "", ""
}

func isWord(text string) bool {
	return !strings.ContainsFunc(text, func(c rune) bool { return c|0x20 < 'a' || c|0x20 > 'z' })
}

// isPlain spares nearly every figure the patterns.
func isPlain(text string) bool {
	for i := range len(text) {
		if c := text[i]; (c < '0' || c > '9') && c != '.' {
			return false
		}
	}
	return true
}

// parseNumber reads a finite decimal number. The unit is only repeated in errors.
func parseNumber(text, unit string) (float64, error) {
	text = strings.Replace(strings.TrimSpace(text), "−", "-", 1)
	number, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
	if err == nil && !strings.ContainsAny(text, "xXnN") {
		return number, nil
	}
	quoted := textfile.Quote(text + unit)
	switch {
	case nonFinite().MatchString(text), errors.Is(err, strconv.ErrRange):
		return 0, fmt.Errorf("must be a finite number, not %s", quoted)
	case decimalComma().MatchString(text):
		return 0, fmt.Errorf("is %s, with a decimal comma; write %.60s", quoted, strings.Replace(text, ",", ".", 1)+unit)
	case grouped().MatchString(text):
		return 0, fmt.Errorf("is %s, which is ambiguous; write decimals with a point and not a decimal comma, and thousands with no separator", quoted)
	}
	return 0, fmt.Errorf("must be a number, not %s", quoted)
}

// Format writes a number as a file or a flag would have it.
func Format(number float64) string { return strconv.FormatFloat(number, 'f', -1, 64) }
