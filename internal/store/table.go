package store

import (
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
)

// Record is the identity of a stored object.
type Record struct {
	// Key is 0 until the object is first saved.
	Key int64 `db:"key" json:"key"`
	// Version grows when a save changes a column that is not tagged unversioned.
	Version int `db:"version" json:"version"`
}

func (r *Record) record() *Record { return r }

// CheckVersion compares the key and version that a caller sent with the stored
// ones. As in OSCM, a version higher than the stored one passes.
func (r *Record) CheckVersion(what string, key int64, version int) error {
	switch {
	case r.Version > version || key == 0:
		return fault.Stale(what)
	case key != r.Key:
		return fault.System("%s does not have the key %d", what, key)
	}
	return nil
}

type recorded interface{ record() *Record }

// table maps a struct that embeds Record to the table of the same columns.
type table[T any] struct {
	name  string
	class gen.ClassEnum
	// fields are the index paths of the columns other than key and version.
	fields                          [][]int
	selectSQL, insertSQL, updateSQL string
	// shared holds what has been found through Sharing.
	shared Memo[lookup, *T]
}

// lookup is a query with one argument.
type lookup struct {
	clauses  string
	argument any
}

const withKey = `WHERE t.key = $1`

// newTable derives the statements from the db tags of T, which may be those of
// embedded structs. Selections give the table the alias t.
func newTable[T any](name string, class gen.ClassEnum) *table[T] {
	_ = nameQueries // This has it initialized before namedBy, a generic method whose needs Go does not see.
	t := &table[T]{name: name, class: class}
	var columns, placeholders, assignments []string
	differences := []string{"FALSE"}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		column, option, _ := strings.Cut(field.Tag.Get("db"), ",")
		if column == "" || column == "-" || column == "key" || column == "version" {
			continue
		}
		t.fields = append(t.fields, field.Index)
		placeholder := fmt.Sprint("$", len(t.fields)+1)
		columns, placeholders = append(columns, column), append(placeholders, placeholder)
		assignments = append(assignments, column+" = "+placeholder)
		if option != "unversioned" {
			differences = append(differences, column+" IS DISTINCT FROM "+placeholder)
		}
	}
	t.selectSQL = fmt.Sprintf(`SELECT t.key, t.version, t.%s FROM %s t `, strings.Join(columns, ", t."), name)
	t.insertSQL = fmt.Sprintf(`INSERT INTO %s (key, version, %s) VALUES ($1, 0, %s)`,
		name, strings.Join(columns, ", "), strings.Join(placeholders, ", "))
	t.updateSQL = fmt.Sprintf(`UPDATE %s SET %s, version = version + CASE WHEN %s THEN 1 ELSE 0 END WHERE key = $1 RETURNING version`,
		name, strings.Join(assignments, ", "), strings.Join(differences, " OR "))
	return t
}

// find returns the first row that the clauses after FROM select. Without one,
// its fault names sought.
func (t *table[T]) find(tx *Tx, sought any, clauses string, args ...any) (*T, error) {
	row, err := t.first(tx, clauses, args)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, fault.NotFound(t.class, fmt.Sprint(sought))
	} else if err != nil {
		return nil, err
	}
	if masked, err := tx.masks(sought, any(row).(recorded)); masked || err != nil {
		return nil, cmp.Or(err, fault.NotFound(t.class, fmt.Sprint(sought)))
	}
	return row, nil
}

func (t *table[T]) first(tx *Tx, clauses string, args []any) (*T, error) {
	shares := tx.sharing && len(args) == 1
	if shares {
		if row, known := t.shared.known(tx, sharedBy(clauses, args[0])); known {
			return row, nil
		}
	}
	row, err := one[T](tx, t.selectSQL+clauses, args...)
	if shares && err == nil {
		t.shared.keep(tx, sharedBy(clauses, args[0]), &row)
	}
	return &row, err
}

// sharedBy is the same for all sandboxes, since a row is screened after it has been found.
func sharedBy(clauses string, argument any) memoKey[lookup] {
	return memoKey[lookup]{key: lookup{clauses, argument}}
}

func (t *table[T]) byKey(tx *Tx, key int64) (*T, error) {
	return t.find(tx, key, withKey, key)
}

// list returns the rows that the clauses after FROM select.
func (t *table[T]) list(tx *Tx, clauses string, args ...any) ([]*T, error) {
	rows, err := all[*T](tx, t.selectSQL+clauses, args...)
	if err != nil {
		return nil, err
	}
	return screenListed(tx, rows)
}

// byKeys reads many rows with one query. Unknown keys are left out.
func (t *table[T]) byKeys(tx *Tx, keys []int64) (map[int64]*T, error) {
	byKey := make(map[int64]*T, len(keys))
	if tx.sharing {
		keys = slices.DeleteFunc(slices.Clone(keys), func(key int64) bool {
			row, known := t.shared.known(tx, sharedBy(withKey, key))
			if known {
				byKey[key] = row
			}
			return known || key == 0
		})
	}
	var rows []*T
	var err error
	switch {
	case len(keys) == 0:
	case slices.Min(keys) == slices.Max(keys):
		rows, err = all[*T](tx, t.selectSQL+withKey, keys[0]) // This is much the cheaper query.
	default:
		rows, err = all[*T](tx, t.selectSQL+`WHERE t.key`+tx.inKeys("$1"), List[int64](keys))
	}
	for _, row := range rows {
		byKey[recordOf(row).Key] = row
		if tx.sharing {
			t.shared.keep(tx, sharedBy(withKey, recordOf(row).Key), row)
		}
	}
	return byKey, cmp.Or(err, screenFound(tx, byKey))
}

// save inserts a row whose key is 0, and otherwise updates it. Either way the
// row has its stored key and version afterwards.
func (t *table[T]) save(tx *Tx, row *T) (err error) {
	record := recordOf(row)
	if record.Key == 0 {
		if record.Key, err = tx.NextKey(); err != nil {
			return err
		}
		return t.insert(tx, row)
	}
	record.Version, err = one[int](tx, t.updateSQL, t.values(row)...)
	if errors.Is(err, sql.ErrNoRows) {
		return fault.NotFound(t.class, record.Key)
	}
	tx.noteChange(Updated, t.name, record.Key)
	return err
}

// insert adds a row that already has its key.
func (t *table[T]) insert(tx *Tx, row *T) error {
	recordOf(row).Version = 0
	tx.noteChange(Created, t.name, recordOf(row).Key)
	return tx.exec(t.insertSQL, t.values(row)...)
}

func (t *table[T]) delete(tx *Tx, key int64) error {
	tx.noteChange(Deleted, t.name, key)
	return tx.exec(`DELETE FROM `+t.name+` WHERE key = $1`, key)
}

func (t *table[T]) values(row *T) []any {
	values := append(make([]any, 0, len(t.fields)+1), recordOf(row).Key)
	for _, path := range t.fields {
		values = append(values, reflect.ValueOf(row).Elem().FieldByIndex(path).Interface())
	}
	return values
}

func recordOf[T any](row *T) *Record { return any(row).(recorded).record() }

// Keys collects one key of each item, for a lookup of many.
func Keys[T any](items []T, key func(T) int64) []int64 {
	keys := make([]int64, len(items))
	for i, item := range items {
		keys[i] = key(item)
	}
	return keys
}
