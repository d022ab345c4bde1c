// Package backup copies a whole installation: into an archive, out of one, or
// from the embedded database into PostgreSQL. A copy holds rows rather than a
// database's own files, so it fits either database, and it is checked by
// reading every row back.
package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/souk-project/souk/internal/secret"
	"github.com/souk-project/souk/internal/store"
)

// Installation says where the parts of one are.
type Installation struct {
	DataDir string
	// Database is a postgres:// URL or the path of an SQLite file. Empty means the embedded database.
	Database string
}

func (in Installation) source() string {
	if in.Database == "" {
		return filepath.Join(in.DataDir, store.EmbeddedFile)
	}
	return in.Database
}

// Write writes an archive of the installation as it is at one instant. Its servers may be running.
func Write(ctx context.Context, in Installation, out io.Writer) (_ *Manifest, err error) {
	keyFile := filepath.Join(in.DataDir, secret.KeyFile)
	if _, err := os.Stat(keyFile); err != nil {
		return nil, fmt.Errorf("%s is not the data folder of an installation: %w", in.DataDir, err)
	}
	db, err := store.OpenAsIs(ctx, in.source())
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	archive := newArchiveWriter(out)
	err = readDatabase(ctx, db, func(tx *store.Tx, d data) error {
		if err := checkKey(tx, keyFile); err != nil {
			return err
		}
		return archive.addData(d)
	})
	if err != nil {
		return nil, err
	}
	// The files come second, so they include every key that a row depends on.
	if err := walkFolder(in.DataDir, "", archive.addFile); err != nil {
		return nil, err
	}
	return &archive.manifest, archive.finish()
}

// checkKey keeps a backup from pairing a database with another installation's folder, which no server would start on.
func checkKey(tx *store.Tx, keyFile string) error {
	check, err := tx.Setting(secret.CheckSetting)
	if check == "" {
		return err
	}
	box, err := secret.Load(keyFile)
	if err != nil {
		return err
	}
	if _, err := box.Open(secret.Sealed(check)); err != nil {
		return fmt.Errorf("%s is not the key of this database; name the data folder that belongs to it", keyFile)
	}
	return nil
}

// WriteFile is Write into a new file that only its owner can read. The file
// appears when it is complete and has passed Check.
func WriteFile(ctx context.Context, in Installation, path string) (*Manifest, error) {
	if _, err := os.Lstat(path); err == nil {
		return nil, fmt.Errorf("%s exists already", path)
	}
	if isWithin(filepath.Dir(path), in.DataDir) {
		return nil, fmt.Errorf("%s is in the data folder, where the next backup would include it", path)
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".souk-backup-*")
	if err != nil {
		return nil, err
	}
	defer os.Remove(draft.Name())
	_, err = Write(ctx, in, draft)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return nil, err
	}
	manifest, err := Check(ctx, draft.Name())
	if err != nil {
		return nil, err
	}
	return manifest, os.Rename(draft.Name(), path)
}

// Check reads a whole archive and reports whether this Souk can restore it.
func Check(ctx context.Context, path string) (*Manifest, error) {
	archive, err := openArchive(ctx, path)
	if err != nil {
		return nil, err
	}
	return &archive.manifest, archive.Close()
}

// Restore makes an installation from an archive, and migrates its schema. The
// folder and the database must be empty, and after a failure they can be used again.
func Restore(ctx context.Context, path string, into Installation) (_ *Manifest, err error) {
	if err := checkEmpty(into.DataDir); err != nil {
		return nil, err
	}
	archive, err := openArchive(ctx, path)
	if err != nil {
		return nil, err
	}
	defer archive.Close()
	folder, err := newFolder(into.DataDir)
	if err != nil {
		return nil, err
	}
	// The keys come first: a server that found rows without them would make new ones.
	if err := restoreInto(ctx, archive, folder, into); err != nil {
		return nil, errors.Join(err, folder.undo())
	}
	return &archive.manifest, upgrade(ctx, into.source())
}

func restoreInto(ctx context.Context, archive *archiveReader, folder *folder, into Installation) error {
	if err := archive.extractFiles(folder); err != nil {
		return err
	}
	if into.Database == "" {
		if err := folder.addDatabase(); err != nil {
			return err
		}
	}
	_, err := fillDatabase(ctx, into.source(), archive.data())
	return err
}

// Migrate copies the embedded database of a stopped installation into an empty
// PostgreSQL database. The embedded one keeps its data.
func Migrate(ctx context.Context, dataDir, url string) (copied *Contents, err error) {
	db, err := store.OpenAlone(ctx, Installation{DataDir: dataDir}.source())
	if errors.Is(err, store.ErrInUse) {
		return nil, fmt.Errorf("%w; stop the server first, or its later changes would be lost", err)
	}
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	err = readDatabase(ctx, db, func(_ *store.Tx, d data) (err error) {
		copied, err = fillDatabase(ctx, url, d)
		return err
	})
	if err != nil {
		return nil, err
	}
	return copied, upgrade(ctx, url)
}
