package backup

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/souk-project/souk/internal/store"
)

const (
	// lostAndFound is in the root of a fresh volume.
	lostAndFound = "lost+found"

	privateFile fs.FileMode = 0o600
	publicFile  fs.FileMode = 0o644
)

var databaseFiles = []string{
	store.EmbeddedFile, store.EmbeddedFile + "-wal", store.EmbeddedFile + "-shm", store.EmbeddedFile + "-journal", store.EmbeddedFile + store.LockSuffix,
}

// isBackedUp reports whether a path in the data folder belongs in a backup. It
// names what does not, so that a file that Souk adds later cannot be forgotten.
func isBackedUp(name string) bool {
	if _, err := filepath.Localize(name); err != nil || strings.Contains(name, `\`) || strings.Contains("/"+name, "/.") {
		return false
	}
	first, _, _ := strings.Cut(strings.ToLower(name), "/")
	return first != "mail" && first != lostAndFound && !slices.Contains(databaseFiles, first)
}

// walkFolder visits the files to back up. It follows links, by which several nodes share their keys.
func walkFolder(dir, prefix string, visit func(name, path string, mode fs.FileMode) error) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		name, full := path.Join(prefix, entry.Name()), filepath.Join(dir, entry.Name())
		if !isBackedUp(name) {
			continue
		}
		switch info, statErr := os.Stat(full); {
		case statErr != nil:
			err = statErr
		case info.IsDir():
			err = walkFolder(full, name, visit)
		case info.Mode().IsRegular():
			err = visit(name, full, info.Mode())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// isWithin reports whether dir is outer or lies below it.
func isWithin(dir, outer string) bool {
	relative, err := filepath.Rel(resolved(outer), resolved(dir))
	return err == nil && filepath.IsLocal(relative)
}

func resolved(dir string) string {
	if full, err := filepath.Abs(dir); err == nil {
		dir = full
	}
	if target, err := filepath.EvalSymlinks(dir); err == nil {
		dir = target
	}
	return dir
}

func checkEmpty(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, entry := range entries {
		if entry.Name() != lostAndFound {
			return fmt.Errorf("the folder %s is not empty: it holds %s", dir, entry.Name())
		}
	}
	return nil
}

// folder is a data folder that is being restored.
type folder struct {
	dir string
	// made are the paths that undo removes.
	made []string
}

func newFolder(dir string) (*folder, error) {
	f := &folder{dir: dir}
	return f, f.makeDir(dir)
}

func (f *folder) makeDir(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := f.makeDir(filepath.Dir(dir)); err != nil {
		return err
	}
	f.made = append(f.made, dir)
	return os.MkdirAll(dir, 0o700)
}

func (f *folder) add(file File, content io.Reader) error {
	full, mode := filepath.Join(f.dir, filepath.FromSlash(file.Path)), privateFile
	if file.Public {
		mode = publicFile
	}
	if err := f.makeDir(filepath.Dir(full)); err != nil {
		return err
	}
	out, err := os.OpenFile(full, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	f.made = append(f.made, full)
	_, err = io.Copy(out, content)
	return errors.Join(err, out.Sync(), out.Close())
}

// addDatabase adds an embedded database without tables.
func (f *folder) addDatabase() error {
	return f.add(File{Path: store.EmbeddedFile}, strings.NewReader(""))
}

func (f *folder) undo() (err error) {
	for _, made := range slices.Backward(f.made) {
		err = errors.Join(err, os.Remove(made))
	}
	return err
}
