package bindgen

// qname is a name in a namespace.
type qname struct{ space, name string }

// contracts is everything that a folder of WSDLs declares.
type contracts struct {
	enums    []*enum
	structs  []*structure
	faults   []*fault
	services []*service
}

type enum struct {
	goName, doc string
	file        string // of the declaration
	values      []string
	later       []laterValue
}

// laterValue is an enumeration value that older versions lack. They get before
// in its place, or nothing if that is "".
type laterValue struct{ value, since, before string }

// structure is a complex type.
type structure struct {
	qname
	goName, doc string
	file        string
	abstract    bool
	// base is embedded in Go. An abstract base's fields are taken over instead.
	base     *structure
	subtypes []*structure // direct and indirect
	fields   []*field
	message  bool // the content of a request or response element
}

// field is an element within a complex type. Exactly one of builtin, enum and
// object gives its type.
type field struct {
	name, goName string
	tag          string // as written on the wire
	builtin      *builtin
	enum         *enum
	object       *structure

	list, nillable bool
	always         bool   // minOccurs is 1
	distinctNull   bool   // null and empty differ
	required       bool   // an argument that callers must send
	initial        string // "" for none
	since          string // the version that introduced it, or ""
}

type builtin struct {
	goType      string
	read, write string // methods of xmlwire.Reader and xmlwire.Writer
}

var (
	stringType  = &builtin{"string", "Text", "String"}
	bytesType   = &builtin{"[]byte", "Bytes", "Bytes"}
	decimalType = &builtin{"Decimal", "Decimal", "Decimal"}

	builtins = map[string]*builtin{
		"string":       stringType,
		"anyType":      {"string", "Text", "AnyString"},
		"long":         {"int64", "Int64", "Int64"},
		"int":          {"int", "Int", "Int"},
		"boolean":      {"bool", "Bool", "Bool"},
		"decimal":      decimalType,
		"dateTime":     {"time.Time", "Time", "Time"},
		"base64Binary": bytesType,
	}
)

type fault struct {
	name, doc string
	bean      *structure
}

type service struct {
	name, namespace, doc string
	file                 string
	operations           []*operation
}

type operation struct {
	name, goName, doc      string
	action, responseAction string
	since                  string
	faultsSince            map[string]string
	request, response      *structure
	faults                 []string
}

func (f *field) isText() bool { return f.builtin != nil && f.builtin.goType == "string" }

// itemType is the Go type of one value.
func (f *field) itemType() string {
	switch {
	case f.enum != nil:
		return f.enum.goName
	case f.object != nil:
		return "*" + f.object.goName
	}
	return f.builtin.goType
}

// isPointer reports whether a single simple value needs a pointer to express
// its absence. Texts, enumerations and bytes use their zero value instead.
func (f *field) isPointer() bool {
	switch {
	case f.list || f.builtin == nil || f.builtin == bytesType:
		return false
	case f.distinctNull || f.required:
		return true
	}
	return !f.isText() && !f.always && f.initial == ""
}

// goType is the type of the struct field.
func (f *field) goType() string {
	switch {
	case f.list:
		return "[]" + f.itemType()
	case f.isPointer():
		return "*" + f.itemType()
	}
	return f.itemType()
}

// isBoxedArgument reports whether an argument is passed as a value but kept as
// a pointer, so that the dispatcher can tell that it is missing.
func (f *field) isBoxedArgument() bool { return f.required && f.isPointer() }

// zero is the Go literal of an absent value.
func (f *field) zero() string {
	switch goType := f.goType(); {
	case goType[0] == '*' || goType[0] == '[':
		return "nil"
	case f.enum != nil || f.isText():
		return `""`
	case goType == "bool":
		return "false"
	case goType == "int" || goType == "int64":
		return "0"
	default:
		return goType + "{}"
	}
}

// startsNonZero reports whether a field's initial value differs from Go's zero value.
func (f *field) startsNonZero() bool {
	isZero := (f.initial == "0" || f.initial == "false") && f.builtin != decimalType && !f.isText() && !f.isPointer()
	return f.initial != "" && !isZero
}

// hasInitialValues reports whether a decoder must start from more than the zero value.
func (s *structure) hasInitialValues() bool {
	for _, f := range s.fields {
		if f.startsNonZero() {
			return true
		}
	}
	return s.base != nil && s.base.hasInitialValues()
}
