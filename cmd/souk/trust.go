package main

import "github.com/spf13/cobra"

func (a *app) trustCommands() []*cobra.Command { return nil }
