package condition

import (
	"strings"
	"sync"
	"unicode"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/common/types/traits"
	"cel.dev/cel-go/interpreter"
)

// User is all that a policy's condition can see.
type User struct {
	ID, Email, FirstName, LastName, Locale string
	Attributes                             map[string]string
	Roles, PlatformRoles, Units            []string
}

type field[T any] struct {
	name  string
	kind  *cel.Type
	value func(*T) ref.Val
}

func namesOf[T any](all []field[T]) (names []string) {
	for _, f := range all {
		names = append(names, f.name)
	}
	return names
}

func declare[T any](all []field[T]) (variables []cel.EnvOption) {
	for _, f := range all {
		variables = append(variables, cel.Variable(f.name, f.kind))
	}
	return variables
}

func resolve[T any](all []field[T], name string, of *T) (any, bool) {
	for _, f := range all {
		if f.name == name {
			return f.value(of), true
		}
	}
	return nil, false
}

var fields = sync.OnceValue(func() []field[User] {
	texts := cel.ListType(cel.StringType)
	list := func(items []string) ref.Val { return types.NewStringList(types.DefaultTypeAdapter, items) }
	return []field[User]{
		{"user.attributes", cel.MapType(cel.StringType, cel.StringType), func(u *User) ref.Val {
			return attributes{types.NewStringStringMap(types.DefaultTypeAdapter, u.Attributes), u.Attributes}
		}},
		{"user.roles", texts, func(u *User) ref.Val { return list(u.Roles) }},
		{"user.units", texts, func(u *User) ref.Val { return list(u.Units) }},
		{"user.platformRoles", texts, func(u *User) ref.Val { return list(u.PlatformRoles) }},
		{"user.id", cel.StringType, func(u *User) ref.Val { return types.String(u.ID) }},
		{"user.email", cel.StringType, func(u *User) ref.Val { return types.String(u.Email) }},
		{"user.firstName", cel.StringType, func(u *User) ref.Val { return types.String(u.FirstName) }},
		{"user.lastName", cel.StringType, func(u *User) ref.Val { return types.String(u.LastName) }},
		{"user.locale", cel.StringType, func(u *User) ref.Val { return types.String(u.Locale) }},
	}
})

type activation struct {
	user    *User
	request *Request
}

func (a activation) ResolveName(name string) (any, bool) {
	if value, found := resolve(fields(), name, a.user); found || a.request == nil {
		return value, found
	}
	return resolve(requestFields(), name, a.request)
}

func (activation) Parent() interpreter.Activation { return nil }

// FoldName returns what counts in an attribute's name: its letters and digits,
// in lower case. So costCenter finds what a file calls "Cost Center".
func FoldName(name string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, name)
}

// attributes is a map whose keys are compared by FoldName.
type attributes struct {
	traits.Mapper
	values map[string]string
}

func (a attributes) spelled(key ref.Val) ref.Val {
	sought, _ := key.(types.String)
	if _, exact := a.values[string(sought)]; exact {
		return key
	}
	folded := FoldName(string(sought))
	for name := range a.values {
		if FoldName(name) == folded {
			return types.String(name)
		}
	}
	return key
}

func (a attributes) Contains(key ref.Val) ref.Val     { return a.Mapper.Contains(a.spelled(key)) }
func (a attributes) Find(key ref.Val) (ref.Val, bool) { return a.Mapper.Find(a.spelled(key)) }
func (a attributes) Get(key ref.Val) ref.Val          { return a.Mapper.Get(a.spelled(key)) }
