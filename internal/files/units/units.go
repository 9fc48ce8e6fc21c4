// Package units owns figures as people write them: 10Gbps, 20 ms, 1h30m, 500m
// or 4Gi. It converts one where the unit of its field is known, and otherwise
// says what to write. Its errors continue a sentence that begins with the field's name.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

// Kind is what a unit measures.
type Kind uint8

const (
	// Plain is a number that takes no unit, such as a price.
	Plain Kind = iota
	// Rate is bits a second.
	Rate
	// Time is a delay or a duration.
	Time
	// Length is a distance.
	Length
	// Bytes is an amount of memory or storage.
	Bytes
	// Count is a number of processors, which may come in thousandths.
	Count
	// Share is a ratio, which may be a percentage.
	Share
	// Unstated is a resource whose name does not say its unit.
	Unstated
)

// Unit is the unit of a figure or a field. The zero value is that of a plain number.
type Unit struct {
	Kind Kind
	// size is in the smallest unit of the kind, so that it is exact.
	size float64
}

// The units that the project's own fields have.
var (
	Mbps    = Unit{Rate, 1e6}
	MS      = Unit{Time, 1e6}
	Seconds = Unit{Time, 1e9}
	KM      = Unit{Length, 1e6}
	Ratio   = Unit{Share, 100}
	whole   = Unit{Count, 1e3}
)

// kinds has each kind's sizes by their spellings in lower case, and the advice
// for a unit that is none of them.
var kinds = [Unstated + 1]struct {
	sizes  map[string]float64
	advice string
}{
	Rate: {sizesOf(map[string]float64{"k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ge gbe gige": 1e9, "bps b/s bit/s bits/s bit/sec bits/sec bit bits": 1}),
		"kbit/s, Mbit/s, Gbit/s or Tbit/s"},
	Time: {sizesOf(map[string]float64{
		"ns nanoseconds": 1, "us µs μs usec microsecond microseconds": 1e3, "ms msec msecs millis millisecond milliseconds": 1e6,
		"s sec secs second seconds": 1e9, "m min mins minute minutes": 60e9, "h hr hrs hour hours": 3600e9, "d day days": 86400e9, "w week weeks": 604800e9,
	}), "ns, us, ms, s, min, h or d"},
	Length: {sizesOf(map[string]float64{"m metres meters": 1e3, "km kilometres kilometers": 1e6, "mi mile miles": 1_609_344}), "km, m or mi"},
	Bytes: {sizesOf(map[string]float64{
		"b bytes": 1, "k kb": 1e3, "m mb": 1e6, "g gb": 1e9, "t tb": 1e12, "pb": 1e15,
		"ki kib": 1 << 10, "mi mib": 1 << 20, "gi gib": 1 << 30, "ti tib": 1 << 40, "pi pib": 1 << 50,
	}), "MB, GB or TB, or Mi, Gi or Ti"},
	Count: {sizesOf(map[string]float64{"m millicores millicpu": 1, "cpu cpus vcpu vcpus core cores gpu gpus": 1e3}), "a number, or thousandths as in 500m"},
	Share: {sizesOf(map[string]float64{"% percent": 1}), "a share such as 0.8 or 80%"},
}

func sizesOf(spellings map[string]float64) map[string]float64 {
	sizes := map[string]float64{}
	for words, size := range spellings {
		for word := range strings.FieldsSeq(words) {
			sizes[word] = size
		}
	}
	return sizes
}

var (
	prefixedRate = textfile.Pattern(`(?i)^([kmgt])(?:bps|b(?:its?)?(?:(?:[/_ ]|[_ ]per[_ ])s(?:ec)?)?)$`)
	// bytesPerSecond may as well be bits, typed in capitals.
	bytesPerSecond = textfile.Pattern(`^([kKMGT]?)B(?:ps|/[sS]|/sec)?$`)
)

// Named returns the unit of this kind that has a name, such as "Gbit/s".
func (k Kind) Named(name string) (Unit, bool) {
	if k == Rate {
		if bytesPerSecond().MatchString(name) {
			return Unit{}, false
		}
		if match := prefixedRate().FindStringSubmatch(name); match != nil {
			name = match[1]
		}
	}
	size, known := kinds[k].sizes[strings.ToLower(name)]
	// Kubernetes reads 400m of memory as 0.4 bytes, and 2M of cpu as millions.
	if !known || k == Bytes && name == "m" || k == Count && name == "M" {
		return Unit{}, false
	}
	return Unit{k, size}, true
}

// Read returns a figure in this unit, which is also that of a bare number.
func (u Unit) Read(text string) (float64, error) { return u.ReadFrom(text, u) }

// ReadFrom is Read where a bare number has another unit of the same kind.
func (u Unit) ReadFrom(text string, bare Unit) (float64, error) {
	if isPlain(text) {
		if number, err := strconv.ParseFloat(text, 64); err == nil {
			return u.From(number, bare), nil
		}
	}
	digits, name := Split(text)
	if digits == "" {
		if duration, err := time.ParseDuration(strings.ReplaceAll(text, " ", "")); err == nil && u.Kind == Time {
			return float64(duration) / u.size, nil
		}
		digits = text
	}
	number, err := parseNumber(digits, name)
	if err != nil || name == "" {
		return u.From(number, bare), err
	}
	written, known := u.Kind.Named(name)
	// Five minutes are no delay: the s was lost.
	if !known || u == MS && strings.EqualFold(name, "m") {
		return 0, fmt.Errorf("is %s, %s", textfile.Quote(strings.TrimSpace(text)), u.advise(number, name))
	}
	return u.From(number, written), nil
}

// ParseDuration is time.ParseDuration that also takes days, weeks and a space
// before the unit. Only 0 needs no unit.
func ParseDuration(text string) (time.Duration, error) {
	if duration, err := time.ParseDuration(text); err == nil {
		return duration, nil
	}
	nanoseconds, err := Unit{Time, 1}.Read(text)
	if digits, name := Split(text); err != nil || digits != "" && name == "" || !(math.Abs(nanoseconds) < math.MaxInt64) {
		return 0, fmt.Errorf("is %s, which is no duration with its unit, such as 200ms, 2s or 7d", textfile.Quote(text))
	}
	return time.Duration(nanoseconds), nil
}

// From converts an amount of another unit of the same kind.
func (u Unit) From(amount float64, other Unit) float64 {
	if other == u {
		return amount
	}
	// Fifteen digits make 1.1 Gbit/s 1100, and not a hair more.
	amount, _ = strconv.ParseFloat(strconv.FormatFloat(amount*other.size/u.size, 'g', 15, 64), 64)
	if u.Kind == Bytes {
		// Six decimals are booked. Rounded up, sixteen times 1Gi would not fit in 16Gi.
		const decimals = 1e6
		if floor := math.Floor(amount*decimals+1e-3) / decimals; floor != 0 {
			return floor
		}
	}
	return amount
}

// advise says what to write for a figure whose unit does not suit the field.
func (u Unit) advise(number float64, name string) string {
	size, isSize := Bytes.Named(name)
	switch prefix := bytesPerSecond().FindStringSubmatch(name); {
	case u.Kind == Rate && prefix != nil:
		bits := Unit{Rate, max(1, kinds[Rate].sizes[strings.ToLower(prefix[1])])}
		mbps := Mbps.From(number, bits)
		return fmt.Sprintf("which may be bytes or bits; write %sMbps for bytes, or %sMbps for bits", Format(8*mbps), Format(mbps))
	case u.Kind == Unstated && isSize:
		large, small, suffix := "GB", "MB", "_gb"
		if strings.Contains(strings.ToLower(name), "i") {
			large, small, suffix = "GiB", "MiB", "_gib"
		}
		in := func(name string) string {
			unit, _ := Bytes.Named(name)
			return Format(unit.From(number, size))
		}
		return fmt.Sprintf("but the resource's name does not say its unit; write %s if it is counted in %s or %s if in %s, or end its name in %s everywhere",
			in(large), large, in(small), small, suffix)
	case u.Kind == Unstated && name == "m":
		return fmt.Sprintf("but the resource's name does not say its unit; write %s if m is thousandths", Format(number/1e3))
	case u.Kind == Unstated:
		return fmt.Sprintf("but the resource's name does not say its unit; write %s if it is counted in %.20s", Format(number), name)
	case u.Kind == Plain && name == "%":
		return "but takes no unit; write " + Format(number/100)
	case u.Kind == Plain && (name == "k" || name == "K"):
		return "but takes no unit; write " + Format(number*1e3)
	case u.Kind == Plain:
		return fmt.Sprintf("but takes no unit; write %s if it is counted in %.20s", Format(number), name)
	}
	return "whose unit is not one of this field's; use " + kinds[u.Kind].advice
}
