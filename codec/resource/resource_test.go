package resource_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/mac-archiver/mac-archiver/codec"
	"github.com/mac-archiver/mac-archiver/codec/internal/codectest"
	"github.com/mac-archiver/mac-archiver/codec/resource"
	"github.com/mac-archiver/mac-archiver/internal/resfork"
)

func parse(t codectest.T, fork []byte) *resource.Map {
	t.Helper()
	m, err := resource.Parse(codectest.Section(fork))
	codectest.Must(t, err)
	return m
}

// sample returns a fork of two resources, and the offset of its map.
func sample() (fork []byte, mapAt int) {
	fork = resfork.Build(resfork.Resource{Type: "snd\xA5", ID: -2, Name: "Beep", Content: []byte("\xA8\x9F\x65\x72")}, resfork.Version(1, 2, "1.2", ""))
	return fork, int(binary.BigEndian.Uint32(fork[4:]))
}

const (
	typeListAt   = 28
	referencesAt = typeListAt + 2 + 2*8
)

func TestEveryResourceIsListed(t *testing.T) {
	codectest.Check(t, func(t *rapid.T) {
		resources := rapid.SliceOfDistinct(rapid.Custom(func(t *rapid.T) resfork.Resource {
			return resfork.Resource{
				Type: rapid.SampledFrom([]string{"CODE", "ICN#", "snd "}).Draw(t, "type"), ID: rapid.Int16().Draw(t, "ID"),
				Name: rapid.StringN(0, -1, 255).Draw(t, "name"), Content: rapid.SliceOf(rapid.Byte()).Draw(t, "content"),
			}
		}), func(r resfork.Resource) int16 { return r.ID }).Draw(t, "resources")
		m := parse(t, resfork.Build(resources...))
		var got, want []string
		for _, r := range m.Resources {
			got = append(got, fmt.Sprintf("%s %d %q %d %x", r.Type, r.ID, r.RawName, r.Content.Size(), m.Read(r.Type, r.ID, 1<<20)))
		}
		for _, r := range resources {
			want = append(want, fmt.Sprintf("%s %d %q %d %x", r.Type, r.ID, r.Name, len(r.Content), r.Content))
		}
		codectest.Equal(t, "resources", slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
	})
}

func TestRead(t *testing.T) {
	fork, mapAt := sample()
	codectest.Equal(t, "up to a limit", parse(t, fork).Read("snd•", -2, 2), []byte("\xA8\x9F"))
	codectest.Equal(t, "absent", parse(t, fork).Read("snd•", 2, 99), nil)
	codectest.Equal(t, "from an empty fork", parse(t, nil).Read("snd•", -2, 99), nil)
	fork[mapAt+referencesAt+4] = 1
	for _, limit := range []int64{2, 99} {
		codectest.Equal(t, "compressed", parse(t, fork).Read("snd•", -2, limit), nil)
	}
}

func TestVersion(t *testing.T) {
	product := resfork.Resource{Type: "vers", ID: 2, Content: []byte("\x07\x50\x80\x00\x00\x00\x037.5")}
	for want, resources := range map[string][]resfork.Resource{
		"1.2, © Ann 1994": {product, resfork.Version(1, 2, "1.2", "1.2, \xA9 Ann\r1994")},
		"1.2 final":       {resfork.Version(1, 2, "1.2 final", "")},
		"7.5":             {product},
		"10.2.1b3":        {{Type: "vers", ID: 1, Content: []byte("\x10\x21\x60\x03\x00\x00")}},
		"cut":             {{Type: "vers", ID: 1, Content: []byte("\x01\x00\x80\x00\x00\x00\x20cut")}},
		"":                {{Type: "vers", ID: 1, Content: []byte("\x01")}},
	} {
		codectest.Equal(t, "version", parse(t, resfork.Build(resources...)).Version(""), want)
	}
}

func TestUnsoundMaps(t *testing.T) {
	whole, mapAt := sample()
	for at, value := range map[int]string{
		0: "\xFF", 4: "\xFF", 12: "\x00\x00\x00\x10", mapAt + 24: "\xFF\xF0", mapAt + typeListAt: "\xFF\xFE",
		mapAt + typeListAt + 6: "\xFF\xFE", mapAt + typeListAt + 8: "\xFF", mapAt + referencesAt + 5: "\xFF",
	} {
		fork := slices.Clone(whole)
		copy(fork[at:], value)
		codectest.WantLittleMemory(t, func() {
			_, err := resource.Parse(codectest.Section(fork))
			codectest.WantError(t, err, codec.ErrFormat)
		})
	}
	_, err := resource.Parse(io.NewSectionReader(codectest.Broken{}, 0, 300))
	codectest.WantError(t, err, codectest.ErrDisk)
}

func TestDeclaredSizesAllocateNothing(t *testing.T) {
	fork, _ := sample()
	copy(fork[12:], "\xFF\xFF\xFF\xFF")
	copy(fork[256:], "\xFF\xFF\xFF\xFF")
	codectest.WantLittleMemory(t, func() {
		codectest.Equal(t, "size", len(parse(t, fork).Read("snd•", -2, 1<<40)), len(fork)-260)
	})
}

func FuzzParse(f *testing.F) {
	fork, _ := sample()
	f.Add(fork)
	f.Add(resfork.Build())
	f.Fuzz(func(t *testing.T, fork []byte) {
		m, err := resource.Parse(codectest.Section(fork))
		if errors.Is(err, codec.ErrFormat) {
			return
		}
		codectest.Must(t, err)
		if 12*len(m.Resources) > len(fork) || slices.ContainsFunc(m.Resources, func(r resource.Resource) bool { return r.Content.Size() > int64(len(fork)) }) {
			t.Errorf("a fork of %d bytes cannot hold these %d resources", len(fork), len(m.Resources))
		}
		codectest.WantSound(t, &codec.File{Comment: m.Version("japanese")})
	})
}
