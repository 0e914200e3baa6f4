package main

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// byteSize is a flag such as 500k, 2.5GB or 64MiB.
type byteSize int64

var sizePattern = regexp.MustCompile(`^(\d+(?:\.\d+)?) ?(?:([kmgt])(i?))?b?$`)

func (s *byteSize) Set(text string) error {
	match := sizePattern.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if match == nil {
		return errors.New("write a number of bytes, such as 500000, 500kB, 2.5GB or 64MiB")
	}
	bytes, err := strconv.ParseFloat(match[1], 64)
	if match[2] != "" {
		base := 1000.0
		if match[3] != "" {
			base = 1024
		}
		bytes *= math.Pow(base, float64(strings.Index("kmgt", match[2])+1))
	}
	if err != nil || bytes >= math.MaxInt64 {
		return errors.New("the size is too large")
	}
	*s = byteSize(math.Ceil(bytes - 1e-6))
	return nil
}

func (s *byteSize) String() string { return strconv.FormatInt(int64(*s), 10) }
func (*byteSize) Type() string     { return "SIZE" }

// dateFlag is a flag for a year, month, day or instant. It stands for the first moment of that, in UTC unless it has a zone.
type dateFlag time.Time

func (d *dateFlag) Set(text string) error {
	for _, layout := range []string{"2006", "2006-01", time.DateOnly, time.DateTime, "2006-01-02T15:04:05", time.RFC3339} {
		if parsed, err := time.Parse(layout, strings.TrimSpace(text)); err == nil {
			*d = dateFlag(parsed.UTC())
			return nil
		}
	}
	return errors.New("write a date as 1995, 1995-03, 1995-03-31 or 1995-03-31T21:20:00Z")
}

func (d *dateFlag) String() string {
	if time.Time(*d).IsZero() {
		return ""
	}
	return time.Time(*d).Format(time.RFC3339)
}

func (*dateFlag) Type() string { return "DATE" }

// choiceFlag is a flag that takes one of a few words.
type choiceFlag[T ~string] struct {
	value   *T
	choices []T
}

// choice sets value to the first of choices, and returns the flag that changes it.
func choice[T ~string](value *T, choices ...T) choiceFlag[T] {
	*value = choices[0]
	return choiceFlag[T]{value, choices}
}

func (c choiceFlag[T]) Set(text string) error {
	word := T(strings.ToLower(text))
	if !slices.Contains(c.choices, word) {
		return errors.New("choose one of " + strings.ReplaceAll(c.Type(), "|", ", "))
	}
	*c.value = word
	return nil
}

func (c choiceFlag[T]) String() string { return string(*c.value) }

func (c choiceFlag[T]) Type() string {
	words := make([]string, len(c.choices))
	for i, word := range c.choices {
		words[i] = string(word)
	}
	return strings.Join(words, "|")
}
