package bindgen

import (
	"fmt"
	"strings"
)

func (s *source) service(svc *service) {
	s.serverInterface(svc)
	s.dispatchTable(svc)
	s.client(svc)
	for _, op := range svc.operations {
		s.descriptor(svc, op)
		for _, message := range []*structure{op.request, op.response} {
			if len(message.fields) > 0 {
				s.linef("")
				s.structure(message)
			}
		}
	}
}

func (op *operation) descriptorName(svc *service) string { return "op" + svc.name + op.goName }

// result returns the one field of the response, or nil.
func (op *operation) result() *field {
	if len(op.response.fields) == 0 {
		return nil
	}
	return op.response.fields[0]
}

func (op *operation) signature() string {
	params := []string{"ctx context.Context"}
	for _, f := range op.request.fields {
		goType := f.goType()
		if f.isBoxedArgument() {
			goType = f.itemType()
		}
		params = append(params, unexported(f.name)+" "+goType)
	}
	results := "error"
	if f := op.result(); f != nil {
		results = "(" + f.goType() + ", error)"
	}
	return fmt.Sprintf("%s(%s) %s", op.goName, strings.Join(params, ", "), results)
}

func (s *source) comment(op *operation) {
	s.linef("// %s", sentence(op.goName, op.doc))
	if len(op.faults) > 0 {
		s.linef("//\n// Declared faults: [%s].", strings.Join(op.faults, "], ["))
	}
}

func (s *source) serverInterface(svc *service) {
	s.linef("\n// %s\ntype %s interface {", sentence(svc.name, svc.doc), svc.name)
	for _, op := range svc.operations {
		s.comment(op)
		s.linef("%s", op.signature())
	}
	s.linef("}")
}

func (s *source) dispatchTable(svc *service) {
	s.linef("\n// Bind%s returns the dispatch table that leads each operation to impl.", svc.name)
	s.linef("func Bind%s(impl %[1]s) *Service {\nreturn &Service{Name: %[1]q, Methods: map[string]soap.Method{", svc.name)
	for _, op := range svc.operations {
		s.linef("%q: {Operation: %s, Invoke: func(ctx context.Context, request soap.Message) (soap.Message, error) {", op.name, op.descriptorName(svc))
		s.invocation(svc, op)
		s.linef("}},")
	}
	s.linef("}}\n}")
}

func (s *source) invocation(svc *service, op *operation) {
	args := []string{"ctx"}
	if len(op.request.fields) > 0 {
		s.linef("in := request.(*%s)", op.request.goName)
	}
	for _, f := range op.request.fields {
		arg := "in." + f.goName
		if f.required {
			s.linef("if %s == %s {\nreturn nil, soap.MissingArgument(%s, %q)\n}", arg, f.zero(), op.descriptorName(svc), f.name)
		}
		if f.isBoxedArgument() {
			arg = "*" + arg
		}
		args = append(args, arg)
	}
	call := fmt.Sprintf("impl.%s(%s)", op.goName, strings.Join(args, ", "))
	if op.result() == nil {
		s.linef("return soap.Empty{}, %s", call)
	} else {
		s.linef("result, err := %s\nreturn &%s{result}, err", call, op.response.goName)
	}
}

func (s *source) client(svc *service) {
	s.linef("\n// %sClient calls a %[1]s.\ntype %[1]sClient struct{ transport Transport }", svc.name)
	s.linef("\nvar _ %s = (*%[1]sClient)(nil)", svc.name)
	s.linef("\n// New%sClient returns a client that sends its calls through transport.", svc.name)
	s.linef("func New%sClient(transport Transport) *%[1]sClient {\nreturn &%[1]sClient{transport}\n}", svc.name)
	for _, op := range svc.operations {
		s.linef("")
		s.comment(op)
		s.linef("func (c *%sClient) %s {", svc.name, op.signature())
		if f := op.result(); f == nil {
			s.linef("_, err := c.transport.RoundTrip(ctx, %s, %s)\nreturn err", op.descriptorName(svc), op.requestLiteral())
		} else {
			s.linef("out, err := soap.Call[*%s](ctx, c.transport, %s, %s)", op.response.goName, op.descriptorName(svc), op.requestLiteral())
			s.linef("if err != nil {\nreturn %s, err\n}\nreturn out.%s, nil", f.zero(), f.goName)
		}
		s.linef("}")
	}
}

func (op *operation) requestLiteral() string {
	if len(op.request.fields) == 0 {
		return "soap.Empty{}"
	}
	var args []string
	for _, f := range op.request.fields {
		arg := unexported(f.name)
		if f.isBoxedArgument() {
			arg = "&" + arg
		}
		args = append(args, arg)
	}
	return fmt.Sprintf("&%s{%s}", op.request.goName, strings.Join(args, ", "))
}

func (s *source) descriptor(svc *service, op *operation) {
	factory := func(message *structure) string {
		if len(message.fields) == 0 {
			return "soap.NewEmpty"
		}
		return "func() soap.Message { return new(" + message.goName + ") }"
	}
	s.linef("\nvar %s = &soap.Operation{", op.descriptorName(svc))
	s.linef("Service: %q,\nName: %q,\nNamespace: %q,\nDoc: %q,", svc.name, op.name, svc.namespace, op.doc)
	s.linef("Action: %q,\nResponseAction: %q,", op.action, op.responseAction)
	if op.since != "" {
		s.linef("Since: %q,", op.since)
	}
	if len(op.faultsSince) > 0 {
		s.linef("FaultsSince: %s,", strings.Replace(fmt.Sprintf("%#v", op.faultsSince), "]string", "]xmlwire.Version", 1))
	}
	s.linef("NewRequest: %s,\nNewResponse: %s,\nNewFault: newFault,\n}", factory(op.request), factory(op.response))
}
