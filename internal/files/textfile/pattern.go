package textfile

import (
	"regexp"
	"sync"
)

// Pattern compiles a regular expression when it is first used. The readers have
// dozens, which would otherwise cost every command milliseconds as it starts.
func Pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
