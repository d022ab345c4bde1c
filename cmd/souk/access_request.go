package main

import "github.com/spf13/cobra"

func (a *app) accessRequestCommands() []*cobra.Command { return nil }
