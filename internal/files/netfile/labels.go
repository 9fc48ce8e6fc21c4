package netfile

import (
	"strconv"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/docfile"
	"github.com/vnfplace/vnfplace/internal/files/textfile"
	"github.com/vnfplace/vnfplace/internal/files/units"
)

const (
	wordStart   = `(?i)(?:^|[^\w.,])`
	countBefore = `(?:(\d+) ?[x×*] ?)?`
	countAfter  = ` ?\(?[x×*] ?(\d+)\)?`
	decimal     = `(\d+(?:\.\d+)?)`
	carrier     = `(OC|STM|DS|T|E)[- ]?(\d+)c?`
	rateUnit    = `(?:[kmgt](?:bps|bits?|b)(?:/s)?|g(?:e|be|ig|ige)?)`
)

var (
	delayInLabel   = textfile.Pattern(wordStart + decimal + ` ?(ms|[uµμ]s|km)\b`)
	roundTripWords = textfile.Pattern(`(?i)\b(rtt|round[ -]?trip|ping)`)
	speedInLabel   = textfile.Pattern(wordStart + countBefore + decimal + `(?: ?([kmgt])[a-z/]*)?(?:(?: ?- ?| to )[\d.]+ ?([kmgt]))?`)
	unitInLabel    = textfile.Pattern(`(?i)\d ?` + rateUnit + `\b|^[\d.]+ ?(?-i:M)$`)
	carrierInLabel = textfile.Pattern(wordStart + countBefore + carrier + `\b`)
	timesInLabel   = textfile.Pattern(`(?i)(\d ?` + rateUnit + `|` + carrier + `)` + countAfter)
	// onlySpeed matches a label that has no other words.
	onlySpeed   = textfile.Pattern(`(?i)^` + countBefore + `(?:` + decimal + ` ?(?-i:[kKMGT](?:bps|bit/s|b/s|bE|E)?)|` + carrier + `)(?:` + countAfter + `)?$`)
	carrierMbps = map[string]float64{"T1": 1.544, "DS1": 1.544, "T3": 44.736, "DS3": 44.736, "E1": 2.048, "E3": 34.368}
)

// inLabel begins the names of the attributes that a label states.
const inLabel = "label."

var (
	namedFigure   = textfile.Pattern(`(\pL\w*) ?[=:] ?(\d+(?:[.,]\d+)?(?: ?[\pL/]+\b)??)(?:$|[,;)]| *\n| +(?:\pL\w* ?[=:]|[/|]))`)
	countedFigure = textfile.Pattern(`^(\d+(?:\.\d+)?(?: ?[KMGT]i?B?)?) ?(\pL\w*)$`)
	partsOfLabel  = textfile.Pattern(`[\n;()|]|, `)
)

// splitLabel takes out of a label what it states by name: "bw=100", or in a node's "8 cpu"
// as a part of its own.
func splitLabel(s scope, whole *docfile.Value) (statements docfile.Value, rest *docfile.Value) {
	text := whole.Text
	if len(text) > maxNameBytes || !strings.ContainsAny(text, "0123456789") {
		return statements, whole
	}
	state := func(key, figure string) bool {
		f := meaningOfName(s, key).field
		if _, measured := unitOf[f]; !measured && f != capacity && f != price {
			return false
		}
		statements.Items = append(statements.Items, scalar(key, figure, whole.Place))
		return true
	}
	for from := 0; ; {
		at := namedFigure().FindStringSubmatchIndex(text[from:])
		if at == nil {
			break
		}
		if begin, end := from+at[2], from+at[5]; state(text[begin:from+at[3]], text[from+at[4]:end]) {
			text, from = text[:begin]+text[end:], begin
		} else {
			from = end
		}
	}
	var kept []string
	for _, part := range partsOfLabel().Split(text, -1) {
		part = strings.Trim(part, " ,/")
		if match := countedFigure().FindStringSubmatch(part); part != "" && (s != ofNode || match == nil || !state(match[2], match[1])) {
			kept = append(kept, part)
		}
	}
	if len(statements.Items) == 0 {
		return statements, whole
	}
	return statements, new(scalar(whole.Key, strings.Join(kept, ", "), whole.Place))
}

// labelDelay finds a latency, a round trip or a length in words: "10G, 5 ms".
func labelDelay(text string) (f field, amount float64) {
	for _, match := range delayInLabel().FindAllStringSubmatch(text, -1) {
		if f == "" || f == length {
			f = fieldMeasuredIn(match[2])
			amount, _ = unitOf[f].Read(match[1] + match[2])
		}
	}
	if f == latency && roundTripWords().MatchString(text) {
		f = roundTrip
	}
	return f, amount
}

// labelSpeed finds a number of circuits and the Mbit/s of each in words: "2x10 Gbps",
// "10GEx12", "STM-16", "T1". Of a range it takes the lower end, and of no speed 0.
func labelSpeed(text string) (count, each float64) {
	number := func(text string) float64 {
		if n, err := strconv.ParseFloat(text, 64); err == nil {
			return n
		}
		return 1
	}
	count, text = 1, delayInLabel().ReplaceAllString(text, " ")
	if match := timesInLabel().FindStringSubmatch(text); match != nil {
		count, text = number(match[len(match)-1]), strings.Replace(text, match[0], match[1]+" ", 1)
	}
	if unitInLabel().MatchString(text) {
		for _, match := range speedInLabel().FindAllStringSubmatch(text, -1) {
			if prefixes := match[3] + match[4]; prefixes != "" {
				each, _ = units.Mbps.Read(match[2] + prefixes[:1])
				return count * number(match[1]), each
			}
		}
	}
	match := carrierInLabel().FindStringSubmatch(text)
	if match == nil {
		return 0, 0
	}
	switch family := strings.ToUpper(match[2]); family {
	case "OC":
		each = number(match[3]) * 51.84
	case "STM":
		each = number(match[3]) * 155.52
	default:
		each = carrierMbps[family+match[3]]
	}
	return count * number(match[1]), each
}
