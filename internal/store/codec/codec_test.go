package codec

import (
	"errors"
	"strings"
	"testing"
)

type note struct{ Text string }

func FuzzRoundTrip(f *testing.F) {
	f.Add("short")
	f.Add(strings.Repeat("compressed ", compressAbove))
	f.Add(string(zstdMagic) + "broken")
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = Decode[note]([]byte(text)) // It must not panic.
		text = strings.ToValidUTF8(text, "?")
		data, err := Encode(&note{text})
		if err != nil {
			t.Fatal(err)
		}
		if back, err := Decode[note](data); err != nil || back.Text != text {
			t.Errorf("got %v, %v", back, err)
		}
	})
}

func TestOtherFormatsAreRefused(t *testing.T) {
	var later *LaterFormatError
	if _, err := Decode[note]([]byte(`{"format":3,"record":[]}`)); !errors.As(err, &later) {
		t.Errorf("got %v", err)
	}
	if _, err := Decode[note]([]byte(`{"stream":"S","seq":1}`)); err == nil || errors.As(err, &later) {
		t.Errorf("got %v", err)
	}
}
