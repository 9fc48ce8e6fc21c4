// Package npmpack pins the WebAssembly build of HiGHS, and fetches it with npm.
package npmpack

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// The pinned build. The names of its imports and exports are minified, so no
// other will run.
const (
	Version = "1.15.4"
	sum     = "f13134e3e335e7bad984ff12abeb41e86e0eeeb1752ae8a85322cc6839df8acd"
)

// Read returns the file's content if it is the pinned build.
func Read(path string) ([]byte, error) {
	wasm, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return wasm, check(path, wasm)
}

func check(name string, wasm []byte) error {
	if got := fmt.Sprintf("%x", sha256.Sum256(wasm)); got != sum {
		return fmt.Errorf("%s is not build/highs.wasm of highs@%s: its SHA-256 is %s, not %s", name, Version, got, sum)
	}
	return nil
}

// Fetch downloads the package, and returns the checked build and its licence.
func Fetch(ctx context.Context) (wasm, licence []byte, err error) {
	dir, err := os.MkdirTemp("", "vnfplace-highs")
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	npm := exec.CommandContext(ctx, "npm", "pack", "--loglevel=error", "--ignore-scripts", "--fetch-retries=0", "highs@"+Version)
	npm.Dir, npm.WaitDelay = dir, time.Second
	if output, err := npm.CombinedOutput(); err != nil {
		firstLine, _, _ := strings.Cut(string(output), "\n")
		return nil, nil, errors.New(strings.TrimSpace(fmt.Sprintf("npm pack highs@%s: %v %s", Version, err, firstLine)))
	}
	files, err := unpack(filepath.Join(dir, "highs-"+Version+".tgz"))
	if err != nil {
		return nil, nil, err
	}
	wasm = files["package/build/highs.wasm"]
	return wasm, files["package/LICENSE"], check("the download", wasm)
}

func unpack(path string) (map[string][]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	plain, err := gzip.NewReader(file)
	if err != nil {
		return nil, err
	}
	files, archive := map[string][]byte{}, tar.NewReader(io.LimitReader(plain, 64<<20))
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return files, nil
		}
		if err == nil {
			files[header.Name], err = io.ReadAll(archive)
		}
		if err != nil {
			return nil, err
		}
	}
}

// Save writes a file whole or not at all, since other processes may be reading
// or writing it too.
func Save(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	partial := fmt.Sprintf("%s.%d", path, os.Getpid())
	if err := os.WriteFile(partial, content, 0o644); err != nil {
		return errors.Join(err, os.Remove(partial))
	}
	return os.Rename(partial, path)
}
