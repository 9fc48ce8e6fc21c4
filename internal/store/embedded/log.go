package embedded

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"syscall"
)

// serverLog passes the server's log to slog, and keeps a fatal error for the
// caller, where the server's own logger would exit the process.
type serverLog struct {
	log   *slog.Logger
	fatal chan error
	// noRoom is the first line on a full disk. The log is the one place where the
	// server reports that for every kind of file.
	noRoom atomic.Pointer[error]
}

func (l *serverLog) Noticef(format string, v ...any) { l.log.Debug(fmt.Sprintf(format, v...)) }
func (l *serverLog) Warnf(format string, v ...any)   { l.log.Warn(l.read(format, v)) }
func (l *serverLog) Errorf(format string, v ...any)  { l.log.Error(l.read(format, v)) }
func (*serverLog) Debugf(string, ...any)             {}
func (*serverLog) Tracef(string, ...any)             {}

func (l *serverLog) Fatalf(format string, v ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, v...):
	default:
		l.Errorf(format, v...)
	}
}

func (l *serverLog) read(format string, v []any) string {
	line := fmt.Sprintf(format, v...)
	if strings.Contains(line, syscall.ENOSPC.Error()) || strings.Contains(line, syscall.EDQUOT.Error()) {
		l.noRoom.CompareAndSwap(nil, new(errors.New(line)))
	}
	return line
}
