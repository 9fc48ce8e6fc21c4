package main

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"os"
	"reflect"
	"strconv"
	"time"

	"github.com/caarlos0/env/v11"

	"github.com/vnfplace/vnfplace/internal/files/units"
)

const settingPrefix = "VNFPLACE_"

// settingParsers say what would be right, which the library's own do not.
var settingParsers = map[reflect.Type]env.ParserFunc{
	reflect.TypeFor[time.Duration](): expecting("a duration with its unit, such as 200ms or 2s", units.ParseDuration),
	reflect.TypeFor[int]():           expecting("a whole number", strconv.Atoi),
	reflect.TypeFor[bool]():          expecting("true or false", strconv.ParseBool),
	reflect.TypeFor[float64](): expecting("a number", func(text string) (float64, error) {
		number, err := strconv.ParseFloat(text, 64)
		if math.IsNaN(number) || math.IsInf(number, 0) {
			return 0, strconv.ErrRange
		}
		return number, err
	}),
}

func expecting[T any](what string, parse func(string) (T, error)) env.ParserFunc {
	return func(text string) (any, error) {
		value, err := parse(text)
		if err != nil {
			return nil, errors.New("must be " + what)
		}
		return value, nil
	}
}

// loadSettings fills a struct with env tags from the VNFPLACE_* variables, and
// calls its validate method if it has one. Its errors are bad input.
func loadSettings[T any]() (T, error) {
	options := env.Options{Prefix: settingPrefix, FuncMap: settingParsers}
	settings, err := env.ParseAsWithOptions[T](options)
	if err != nil {
		return settings, badInput(nameVariable[T](options, err))
	}
	if checked, ok := any(&settings).(interface{ validate() error }); ok {
		return settings, badInput(checked.validate())
	}
	return settings, nil
}

// nameVariable finds the variable behind a parse error, which names only a Go
// field, by parsing the variables one at a time.
func nameVariable[T any](options env.Options, cause error) error {
	fields, err := env.GetFieldParamsWithOptions(new(T), options)
	if err != nil {
		return err
	}
	for _, field := range fields {
		value := os.Getenv(field.Key)
		options.Environment = map[string]string{field.Key: value}
		_, err := env.ParseAsWithOptions[T](options)
		if parse, ok := errors.AsType[env.ParseError](err); ok {
			return fmt.Errorf("%s=%q: %w", field.Key, value, parse.Err)
		}
	}
	return cause
}

// logSettings shape what goes to standard error.
type logSettings struct {
	Level  string `env:"LOG_LEVEL"`
	Format string `env:"LOG_FORMAT" envDefault:"text"`
}

// newLogger returns the logger that the settings ask for. level applies where
// they name none: roles log from info, and commands that print a result from warn.
func newLogger(w io.Writer, level slog.Level) (*slog.Logger, error) {
	settings, err := loadSettings[logSettings]()
	if err != nil {
		return nil, err
	}
	if settings.Level != "" && level.UnmarshalText([]byte(settings.Level)) != nil {
		return nil, badInput(fmt.Errorf("VNFPLACE_LOG_LEVEL=%q: must be debug, info, warn or error", settings.Level))
	}
	options := &slog.HandlerOptions{Level: level}
	switch settings.Format {
	case "text":
		return slog.New(slog.NewTextHandler(w, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, options)), nil
	}
	return nil, badInput(fmt.Errorf("VNFPLACE_LOG_FORMAT=%q: must be text or json", settings.Format))
}
