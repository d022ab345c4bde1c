package backup

import (
	"archive/zip"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"github.com/souk-project/souk/internal/secret"
	"github.com/souk-project/souk/internal/store"
)

const maxManifestSize = 16 << 20

type archiveReader struct {
	*zip.ReadCloser
	manifest Manifest
}

// openArchive returns an archive only when it has read all of it and found it sound.
func openArchive(ctx context.Context, path string) (*archiveReader, error) {
	file, err := zip.OpenReader(path)
	if e, ok := errors.AsType[*fs.PathError](err); ok && e.Op == "open" {
		return nil, err
	}
	if err != nil {
		return nil, fmt.Errorf("%s is not a backup, or is cut off: %w", path, err)
	}
	a := &archiveReader{ReadCloser: file}
	if err := a.check(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("%s cannot be restored: %w", path, err), file.Close())
	}
	return a, nil
}

func (a *archiveReader) check(ctx context.Context) error {
	if err := a.readManifest(); err != nil {
		return err
	}
	if err := a.checkNames(); err != nil {
		return err
	}
	for _, file := range a.manifest.Files {
		err := a.read(fileEntry(file.Path), func(in io.Reader) error {
			sum, err := hashOf(in)
			if err == nil && sum != file.SHA256 {
				err = errors.New("its content has changed")
			}
			return err
		})
		if err != nil {
			return fmt.Errorf("it is damaged: the file %s: %w", file.Path, err)
		}
	}
	for _, table := range a.manifest.Tables {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := table.check(a.rows(table.Layout)); err != nil {
			return fmt.Errorf("it is damaged: %w", err)
		}
	}
	return nil
}

func (a *archiveReader) readManifest() error {
	var content []byte
	err := a.read(manifestEntry, func(in io.Reader) (err error) {
		content, err = io.ReadAll(io.LimitReader(in, maxManifestSize))
		return err
	})
	if err == nil {
		err = json.Unmarshal(content, &a.manifest)
	}
	switch m := a.manifest; {
	case m.Format > format: // The rest of it may mean something else.
		return fmt.Errorf("a newer Souk has written it (format %d; this one knows up to %d), so upgrade Souk", m.Format, format)
	case errors.Is(err, fs.ErrNotExist) || err == nil && (m.Format < 1 || m.Schema < 1):
		return errors.New("it is damaged, or not a backup of Souk")
	case err != nil:
		return fmt.Errorf("it is damaged: %s: %w", manifestEntry, err)
	}
	return checkSchema(a.manifest.Schema)
}

// checkNames makes sure that restoring writes only what a backup can hold, and only into the folder.
func (a *archiveReader) checkNames() error {
	listed := map[string]bool{manifestEntry: true}
	for _, file := range a.manifest.Files {
		if !isBackedUp(file.Path) {
			return fmt.Errorf("it has the unsafe path %q", file.Path)
		}
		listed[fileEntry(file.Path)] = true
	}
	if !slices.ContainsFunc(a.manifest.Files, func(f File) bool { return f.Path == secret.KeyFile }) {
		return fmt.Errorf("it is damaged: %s is missing", secret.KeyFile)
	}
	for _, table := range a.manifest.Tables {
		listed[tableEntry(table.Name)] = true
	}
	for _, entry := range a.File {
		if !listed[entry.Name] || !entry.Mode().IsRegular() {
			return fmt.Errorf("it is damaged: the entry %q does not belong in it", entry.Name)
		}
		delete(listed, entry.Name)
	}
	return nil
}

func (a *archiveReader) read(name string, use func(io.Reader) error) error {
	entry, err := a.Open(name)
	if err != nil {
		return err
	}
	return cmp.Or(use(entry), entry.Close())
}

func (a *archiveReader) rows(table store.Layout) store.Rows {
	return func(yield func(store.Row, error) bool) {
		entry, err := a.Open(tableEntry(table.Name))
		if err != nil {
			yield(nil, err)
			return
		}
		defer entry.Close()
		readRows(entry, table.Columns)(yield)
	}
}

func (a *archiveReader) data() data {
	d := data{schema: a.manifest.Schema, counters: a.manifest.Counters, rows: a.rows}
	for _, table := range a.manifest.Tables {
		d.tables = append(d.tables, table.Layout)
	}
	return d
}

func (a *archiveReader) extractFiles(into *folder) error {
	for _, file := range a.manifest.Files {
		if err := a.read(fileEntry(file.Path), func(in io.Reader) error { return into.add(file, in) }); err != nil {
			return err
		}
	}
	return nil
}
