package sheet

import (
	"cmp"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
)

// IsFigure reports whether a cell holds a number, with a unit or without.
func IsFigure(cell string) bool {
	number, _ := split(cell)
	return number != ""
}

var plainSpaces = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ")

// currencies are the signs that a spreadsheet saves with a price.
const currencies = "$€£¥₹"

func split(cell string) (number, unit string) {
	return units.Split(strings.Trim(plainSpaces.Replace(cell), currencies))
}

var (
	eitherWay = textfile.Pattern(`^[+\-−]?[1-9]\d{0,2}[.,]\d{3}$`)
	// A number with an exponent has no marks between thousands.
	withPoint = textfile.Pattern(`^[+\-−]?(\d*(\.\d+)?([eE][+-]?\d+)?|[1-9]\d{0,2}([,'’ ]\d{3})+(\.\d+)?)$`)
	withComma = textfile.Pattern(`^[+\-−]?(\d*(,\d+)?([eE][+-]?\d+)?|[1-9]\d{0,2}([.'’ ]\d{3})+(,\d+)?)$`)
)

const digits = "0123456789"

// isEitherWay reports whether a number's one mark may stand for decimals or thousands.
func isEitherWay(number string) bool {
	return strings.LastIndexAny(number, ".,") == len(number)-len(",000") && eitherWay().MatchString(number)
}

// markOf returns the decimal mark that a number proves its file to have, or 0.
func markOf(number string) rune {
	// Most have one mark, which cannot be that of thousands.
	if marks := strings.Trim(number, digits); (marks == "." || marks == ",") && !isEitherWay(number) && !strings.HasSuffix(number, marks) {
		return rune(marks[0])
	}
	switch point, comma := withPoint().MatchString(number), withComma().MatchString(number); {
	case point && !comma:
		return '.'
	case comma && !point:
		return ','
	}
	return 0
}

// Figure rewrites a cell with a decimal point and no marks between thousands. What
// is no figure stays as it is. An error continues a sentence that begins with the
// column's name.
func (t *Table) Figure(cell string) (string, error) {
	if marks := strings.Trim(cell, digits); marks == "" || marks == "." && t.decimalMark() == '.' {
		return cell, nil
	}
	number, unit := split(cell)
	if i := strings.IndexAny(cell, currencies); i >= 0 && number != "" {
		sign, _ := utf8.DecodeRuneInString(cell[i:])
		if t.currency = cmp.Or(t.currency, sign); sign != t.currency {
			return "", fmt.Errorf("is %s, but an earlier figure is in %c; give all in one currency", textfile.Quote(cell), t.currency)
		}
	}
	mark := markOf(number)
	if isEitherWay(number) {
		if mark = t.decimalMark(); mark == 0 && strings.Contains(number, ".") && t.separator != ';' {
			mark = '.'
		} else if mark == 0 {
			plain := strings.Replace(number, ",", ".", 1)
			return "", fmt.Errorf("is %s, and no other figure shows whether that is decimals or thousands; write %s0 or %s",
				textfile.Quote(cell), number, strings.Replace(plain, ".", "", 1))
		}
	}
	if number == "" || mark == 0 && !withPoint().MatchString(number) {
		return cell, nil
	}
	return strings.Map(func(c rune) rune {
		switch {
		case c == mark:
			return '.'
		case strings.ContainsRune(".,'’ ", c):
			return -1
		}
		return c
	}, number) + unit, nil
}

// decimalMark returns the mark that the file's figures agree on, or 0.
func (t *Table) decimalMark() rune {
	// The first rows settle it as well as all would, and keep a large file quick.
	const enough = 200
	if t.decimal != nil {
		return *t.decimal
	}
	proofs := map[rune]int{}
	for row, err := range t.Rows() {
		// Whoever reads the rows reports the fault.
		if err != nil {
			break
		}
		for _, cell := range row.Cells {
			if strings.ContainsAny(cell, ".,") {
				number, _ := split(cell)
				proofs[markOf(number)]++
			}
		}
		if proofs['.']+proofs[','] >= enough {
			break
		}
	}
	t.decimal = new(rune)
	for _, mark := range ".," {
		if proofs[mark] > 0 && proofs[mark] == proofs['.']+proofs[','] {
			*t.decimal = mark
		}
	}
	return *t.decimal
}
