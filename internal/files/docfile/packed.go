package docfile

import (
	"encoding/binary"
	"strings"

	"github.com/vnfplace/vnfplace/internal/files/textfile"
)

// packedList holds values in a tenth of the memory that they take as trees, and with
// no part of their file's text. Requests wait in one until the substrate is known,
// whose spellings they take.
type packedList struct {
	items [][]byte
	// words are the keys and the texts, each once.
	words   []string
	numbers map[string]uint64
	// recent spares most words the map: it has the last number under a weak hash.
	recent  [1 << 10]uint64
	scratch []byte
}

// add appends an item to the list that is at a place in its file.
func (p *packedList) add(v *Value, list textfile.Place) error {
	if len(p.items) >= maxItems {
		return tooLong(list)
	}
	p.scratch = p.pack(p.scratch[:0], v, 0)
	p.items = append(p.items, append([]byte(nil), p.scratch...))
	return nil
}

func (p *packedList) pack(to []byte, v *Value, lineAbove int32) []byte {
	to = binary.AppendVarint(append(to, byte(v.Kind)), int64(v.Place.Line-lineAbove))
	to = binary.AppendUvarint(to, uint64(v.Place.Column))
	to = binary.AppendUvarint(to, p.number(v.Key))
	if v.Kind != List && v.Kind != Map {
		return binary.AppendUvarint(to, p.number(v.Text))
	}
	to = binary.AppendUvarint(to, uint64(len(v.Items)))
	for i := range v.Items {
		to = p.pack(to, &v.Items[i], v.Place.Line)
	}
	return to
}

func (p *packedList) number(word string) uint64 {
	hash := len(word)
	if word != "" {
		hash += 31*int(word[0]) + 7*int(word[len(word)-1])
	}
	recent := &p.recent[hash%len(p.recent)]
	if int(*recent) < len(p.words) && p.words[*recent] == word {
		return *recent
	}
	n, known := p.numbers[word]
	if !known {
		if p.numbers == nil {
			p.numbers = map[string]uint64{}
		}
		word, n = strings.Clone(word), uint64(len(p.words))
		p.words, p.numbers[word] = append(p.words, word), n
	}
	*recent = n
	return n
}

// at returns an item, made of spare memory where there is some.
func (p *packedList) at(i int, spare *spareItems) Value {
	u := unpacker{p.items[i], p.words, spare}
	var v Value
	u.unpack(&v, 0)
	return v
}

type unpacker struct {
	rest  []byte
	words []string
	spare *spareItems
}

func (u *unpacker) unpack(v *Value, lineAbove int32) {
	lines, size := binary.Varint(u.rest[1:])
	v.Kind, u.rest = Kind(u.rest[0]), u.rest[1+size:]
	v.Place = textfile.Place{Line: lineAbove + int32(lines), Column: int32(u.next())}
	v.Key = u.words[u.next()]
	if v.Kind != List && v.Kind != Map {
		v.Text = u.words[u.next()]
		return
	}
	v.Items = u.spare.take()
	for i := range u.next() {
		v.Items = append(v.Items, Value{})
		u.unpack(&v.Items[i], v.Place.Line)
	}
}

func (u *unpacker) next() uint64 {
	n, size := binary.Uvarint(u.rest)
	u.rest = u.rest[size:]
	return n
}
