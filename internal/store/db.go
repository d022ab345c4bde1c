// Package store keeps Souk's data in SQLite or PostgreSQL, with the same SQL
// for both. Every query is a method of Tx. What belongs to one object alone,
// such as a service's prices or texts, is a JSON column of its row.
//
// A lookup of one object returns the contract's ObjectNotFoundException; wrap it
// in Optional where absence is no fault. A key of 0 refers to nothing.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"
	_ "modernc.org/sqlite" // Registers the driver "sqlite".

	"github.com/souk-project/souk/internal/clock"
)

// Dialect names a database and its driver.
type Dialect string

// The supported databases.
const (
	SQLite   Dialect = "sqlite"
	Postgres Dialect = "postgres"
)

const postgresConnections = 20

// writerOptions make each commit durable. The log grows to 32 MiB between
// checkpoints, not 4, so that a page which many commits change is copied once.
const writerOptions = "&_txlock=immediate&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_pragma=foreign_keys(ON)" +
	"&_pragma=wal_autocheckpoint(8192)&_pragma=journal_size_limit(50000000)&_pragma=cache_size(-8192)"

// DB is an open database.
type DB struct {
	dialect Dialect
	// On SQLite the writer is one connection. Where there are no readers, it reads too.
	writer  *pool
	readers *readers
	clock   *clock.Clock
	queries atomic.Int64

	// generation numbers the states of an SQLite database, and is odd during a commit.
	generation   atomic.Uint64
	committing   sync.Mutex
	memos        sync.Map // *Memo → *memoEntries
	group        group
	stopWatching func()

	accessWatcher AccessWatcher
}

// Open connects to a postgres:// URL, or else takes source for the path of an
// SQLite file, and migrates the schema. It refuses a database that a newer Souk
// has written, and leaves that untouched.
func Open(ctx context.Context, source string, businessTime *clock.Clock) (*DB, error) {
	open := openSQLite
	if IsPostgres(source) {
		open = openPostgres
	}
	db, err := open(source)
	if err != nil {
		return nil, fmt.Errorf("opening the database: %w", err)
	}
	db.clock = businessTime
	if err := db.migrate(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("opening the database: %w", err), db.Close())
	}
	if db.dialect == SQLite {
		var watcher sync.WaitGroup
		watching, cancel := context.WithCancel(context.WithoutCancel(ctx))
		watcher.Go(func() { db.watchOutsideWrites(watching) })
		db.stopWatching = func() { cancel(); watcher.Wait() }
	}
	return db, nil
}

// IsPostgres reports whether source is a PostgreSQL URL.
func IsPostgres(source string) bool {
	return strings.HasPrefix(source, "postgres://") || strings.HasPrefix(source, "postgresql://")
}

func openPostgres(source string) (*DB, error) {
	u, err := url.Parse(source)
	if err != nil {
		return nil, errors.New("its URL is malformed") // The library's error would show the password.
	}
	// libpq's default, which works with and without TLS. The driver's is "require".
	if query := u.Query(); !query.Has("sslmode") && os.Getenv("PGSSLMODE") == "" {
		query.Set("sslmode", "prefer")
		u.RawQuery = query.Encode()
	}
	connector, err := pq.NewConnector(u.String())
	if err != nil {
		return nil, err
	}
	connector.Dialer(watchfulDialer)
	return &DB{dialect: Postgres, writer: newPool(sqlx.NewDb(sql.OpenDB(connector), string(Postgres)), postgresConnections)}, nil
}

func openSQLite(path string) (*DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	file := "file:" + (&url.URL{Path: filepath.ToSlash(path)}).EscapedPath() + "?_pragma=busy_timeout(10000)"
	writing, err := sqlx.Open(string(SQLite), file+writerOptions)
	if err != nil {
		return nil, err
	}
	reading, err := sqlx.Open(string(SQLite), file+"&_pragma=query_only(ON)")
	return &DB{dialect: SQLite, writer: newPool(writing, 1), readers: newReaders(reading, max(4, 2*runtime.GOMAXPROCS(0)))}, err
}

// Dialect says which database this is.
func (db *DB) Dialect() Dialect { return db.dialect }

// SQL returns the writing pool, for the job queue.
func (db *DB) SQL() *sql.DB { return db.writer.DB.DB }

// Ping reports whether the database answers a query.
func (db *DB) Ping(ctx context.Context) error {
	return db.Read(ctx, func(tx *Tx) error {
		_, err := tx.exists(`SELECT 1 FROM settings`)
		return err
	})
}

// Close releases the connections.
func (db *DB) Close() error {
	if db.stopWatching != nil {
		db.stopWatching()
	}
	return errors.Join(db.readers.close(), db.writer.Close())
}

// Queries returns how many statements the transactions have run so far.
func (db *DB) Queries() int64 { return db.queries.Load() }
