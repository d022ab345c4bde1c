// Package settings defines what the operator can configure while Souk runs.
// The values are in the database, so they hold on every node.
package settings

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // Billing must not depend on the host's zone files.

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
)

// Definition describes a setting whatever its type.
type Definition struct {
	Name, Default, Description string
	check                      func(string) error
}

// Setting is a setting with values of type T.
type Setting[T any] struct {
	Definition
	parse func(string) (T, error)
}

var definitions []Definition

func define[T any](name, initial string, parse func(string) (T, error), description string) Setting[T] {
	d := Definition{Name: name, Default: initial, Description: description, check: func(text string) error {
		_, err := parse(text)
		return err
	}}
	definitions = append(definitions, d)
	return Setting[T]{d, parse}
}

// All lists the settings by name.
func All() []Definition {
	return slices.SortedFunc(slices.Values(definitions), func(a, b Definition) int { return cmp.Compare(a.Name, b.Name) })
}

// Named finds a setting by its name, in any letter case.
func Named(name string) (Definition, error) {
	for _, d := range definitions {
		if strings.EqualFold(d.Name, name) {
			return d, nil
		}
	}
	return Definition{}, fault.NotFound(gen.ClassEnumPlatformSetting, name)
}

// Text returns the value in force as the operator wrote it.
func (d Definition) Text(tx *store.Tx) (string, error) {
	stored, err := tx.Setting(d.Name)
	return cmp.Or(stored, d.Default), err
}

// Save checks and stores a value. The empty one restores the default.
func (d Definition) Save(tx *store.Tx, value string) error {
	value = strings.TrimSpace(value)
	if err := d.Check(value); err != nil {
		return err
	}
	return tx.SaveSetting(d.Name, value)
}

// Check returns a ValidationException for a value that the setting cannot have.
func (d Definition) Check(value string) error {
	if err := d.check(cmp.Or(value, d.Default)); err != nil {
		return fault.Invalid(gen.ReasonEnumInvalidConfigurationSetting, d.Name, fmt.Sprintf("cannot be %q: %v", value, err), value)
	}
	return nil
}

// Get returns the value in force.
func (s Setting[T]) Get(tx *store.Tx) (value T, err error) {
	text, err := s.Text(tx)
	if err != nil {
		return value, err
	}
	return s.parse(text)
}

func flag(text string) (bool, error) {
	on, err := strconv.ParseBool(strings.ToLower(text))
	if err != nil {
		return false, errors.New("it must be true or false")
	}
	return on, nil
}

func numberFrom(least int) func(string) (int, error) {
	return func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < least {
			return 0, fmt.Errorf("it must be a whole number from %d", least)
		}
		return n, nil
	}
}

// duration reads milliseconds, as OSCM has them, or Go's notation.
func duration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if ms, numberErr := strconv.ParseInt(text, 10, 64); numberErr == nil && ms >= 0 && ms <= math.MaxInt64/int64(time.Millisecond) {
		d, err = time.Duration(ms)*time.Millisecond, nil
	}
	if err != nil || d < 0 {
		return 0, errors.New("it must be a number of milliseconds, or a length such as 90s or 12h")
	}
	return d, nil
}

func durationWithin(least, most time.Duration) func(string) (time.Duration, error) {
	return func(text string) (time.Duration, error) {
		d, err := duration(text)
		if err == nil && (d < least || d > most) {
			err = fmt.Errorf("it must lie between %v and %v", least, most)
		}
		return d, err
	}
}

func webAddress(text string) (string, error) {
	if u, err := url.Parse(text); text != "" && (err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https") {
		return "", errors.New("it must be an http or https URL")
	}
	return text, nil
}

// zones saves parsing a zone's rules for each use.
var zones sync.Map

func zone(name string) (*time.Location, error) {
	if known, ok := zones.Load(name); ok {
		return known.(*time.Location), nil
	}
	location, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return nil, errors.New("it must be a zone name such as UTC or Europe/Berlin")
	}
	zones.Store(name, location)
	return location, nil
}
