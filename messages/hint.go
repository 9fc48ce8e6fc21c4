package messages

import "github.com/vnfplace/vnfplace/internal/nearmiss"

func hint(name string, known []string) string { return nearmiss.Hint(name, known) }
