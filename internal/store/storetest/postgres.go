package storetest

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/souk-project/souk/internal/testenv"
)

const templateName = "souk_template"

var errNotInstalled = errors.New("PostgreSQL's server binaries are not installed")

// postgres listens on a socket in its own folder only.
type postgres struct {
	dir       string
	process   *exec.Cmd
	admin     *sql.DB
	databases atomic.Int64
}

var (
	running      atomic.Pointer[postgres]
	sharedServer = sync.OnceValues(startPostgres)
)

func newPostgres(t testing.TB, template string) string {
	t.Helper()
	server, err := sharedServer()
	if errors.Is(err, errNotInstalled) {
		testenv.Missing(t, "PostgreSQL (Debian: postgresql)")
	}
	testenv.Check(t, err)
	name := fmt.Sprint("test", server.databases.Add(1))
	testenv.Check(t, server.exec(`CREATE DATABASE `+name+` TEMPLATE `+template+` STRATEGY file_copy`))
	return server.url(name)
}

func (p *postgres) url(database string) string {
	return "postgres:///" + database + "?user=souk&sslmode=disable&host=" + url.QueryEscape(p.dir)
}

func (p *postgres) exec(statement string) error {
	_, err := p.admin.ExecContext(context.Background(), statement)
	return err
}

func (p *postgres) setFsync(value string) error {
	return errors.Join(p.exec(`ALTER SYSTEM SET fsync = `+value), p.exec(`SELECT pg_reload_conf()`))
}

func findBinaries() (string, error) {
	if debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(debian) > 0 {
		return filepath.Dir(debian[len(debian)-1]), nil
	}
	if path, err := exec.LookPath("initdb"); err == nil {
		return filepath.Dir(path), nil
	}
	return "", errNotInstalled
}

func startPostgres() (*postgres, error) {
	bin, err := findBinaries()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "souk-postgres-")
	if err != nil {
		return nil, err
	}
	p := &postgres{dir: dir}
	running.Store(p)
	data := filepath.Join(dir, "data")
	initdb := exec.CommandContext(context.Background(), filepath.Join(bin, "initdb"), "-D", data, "-U", "souk", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync")
	server := exec.CommandContext(context.Background(), filepath.Join(bin, "postgres"), "-D", data, "-k", dir, "-h", "", "-N", "300", "-c", "autovacuum=off")
	if err := errors.Join(unprivileged(initdb, dir), unprivileged(server, dir)); err != nil {
		return nil, err
	}
	if output, err := initdb.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("initdb: %w\n%s", err, output)
	}
	if err := server.Start(); err != nil {
		return nil, err
	}
	p.process = server
	if p.admin, err = sql.Open("postgres", p.url("postgres")); err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(time.Minute); p.exec(`SELECT 1`) != nil && time.Now().Before(deadline); {
		time.Sleep(20 * time.Millisecond)
	}
	if err := errors.Join(p.setFsync("off"), p.exec(`CREATE DATABASE `+templateName)); err != nil {
		return nil, err
	}
	return p, migrate(p.url(templateName))
}

func stopPostgres() error {
	p := running.Load()
	if p == nil {
		return nil
	}
	var err error
	if p.process != nil {
		err = errors.Join(p.admin.Close(), p.process.Process.Signal(os.Interrupt), p.process.Wait())
	}
	return errors.Join(err, os.RemoveAll(p.dir))
}
