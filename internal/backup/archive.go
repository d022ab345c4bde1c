package backup

import (
	"archive/zip"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/souk-project/souk/internal/buildinfo"
)

// An archive is a ZIP file, since that takes entries of unknown length.
const (
	format        = 1
	manifestEntry = "manifest.json"
)

func tableEntry(name string) string { return "tables/" + name + ".jsonl" }
func fileEntry(name string) string  { return "files/" + name }

// Manifest says what an archive holds.
type Manifest struct {
	Format int `json:"format"`
	// Souk is the version that wrote it.
	Souk    string    `json:"souk"`
	Created time.Time `json:"created"`
	Contents
	Files []File `json:"files"`
}

// File is one of the data folder.
type File struct {
	// Path has slashes on every system.
	Path string `json:"path"`
	// Public is set if others than its owner could read it.
	Public bool   `json:"public"`
	SHA256 digest `json:"sha256"`
}

type archiveWriter struct {
	zip      *zip.Writer
	manifest Manifest
}

func newArchiveWriter(out io.Writer) *archiveWriter {
	return &archiveWriter{zip.NewWriter(out), Manifest{Format: format, Souk: buildinfo.Read().Version, Created: time.Now().UTC().Truncate(time.Second)}}
}

func (a *archiveWriter) create(name string) (io.Writer, error) {
	header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: a.manifest.Created}
	header.SetMode(privateFile) // For whoever unpacks it by hand.
	return a.zip.CreateHeader(header)
}

func (a *archiveWriter) addData(d data) error {
	a.manifest.Schema, a.manifest.Counters = d.schema, d.counters
	for _, layout := range d.tables {
		table := Table{Layout: layout}
		entry, err := a.create(tableEntry(table.Name))
		if err == nil {
			err = writeRows(entry, table.tally(d.rows(layout)))
		}
		if err != nil {
			return fmt.Errorf("copying the table %s: %w", table.Name, err)
		}
		a.manifest.Tables = append(a.manifest.Tables, table)
	}
	return nil
}

func (a *archiveWriter) addFile(name, path string, mode fs.FileMode) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	entry, err := a.create(fileEntry(name))
	if err != nil {
		return err
	}
	sum, err := hashOf(io.TeeReader(file, entry))
	a.manifest.Files = append(a.manifest.Files, File{Path: name, Public: mode.Perm() == publicFile, SHA256: sum})
	return err
}

func (a *archiveWriter) finish() error {
	entry, err := a.create(manifestEntry)
	if err != nil {
		return err
	}
	if err := json.NewEncoder(entry).Encode(a.manifest); err != nil {
		return err
	}
	return a.zip.Close()
}

func hashOf(in io.Reader) (digest, error) {
	hash := sha256.New()
	_, err := io.Copy(hash, in)
	return digest(hash.Sum(nil)), err
}
