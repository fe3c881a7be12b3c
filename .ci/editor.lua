-- Drives `risq lsp` with Neovim's own client, set up by the very lines of docs/editors.md.
-- usage: RISQ_MODEL=invoice_fraud.bbt nvim --headless --clean -c 'luafile .ci/editor.lua'

local PATIENCE = 20000
local published = {}
-- Neovim 0.10 renamed this.
local clients = vim.lsp.get_clients or vim.lsp.get_active_clients

---@param condition any
---@param what string
local function check(condition, what)
  assert(condition, what)
  io.stdout:write("ok: " .. what .. "\n")
end

--- Puts the cursor on the last letter of the first match.
---@param pattern string
local function go_to(pattern)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(pattern, "e") > 0, pattern .. " is not in the text")
end

--- What columns count. Newer versions of Neovim ask the server for UTF-8.
---@return string
local function encoding()
  return clients()[1].offset_encoding
end

---@param method string
---@param params table|nil
---@return any
local function ask(method, params)
  params = vim.tbl_extend("force", vim.lsp.util.make_position_params(0, encoding()), params or {})
  local _, reply = next(assert(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, PATIENCE)))
  assert(not (reply.error or reply.err), vim.inspect(reply))
  return reply.result
end

--- Gives the errors once the server has checked the text. An edit can reach it in several parts, each
--- with diagnostics of its own, so this waits for the expected number.
---@param edit fun()
---@param expected integer
---@return table[]
local function errors_after(edit, expected)
  local function errors() return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR }) end
  published = nil
  edit()
  vim.wait(PATIENCE, function() return published ~= nil and #errors() == expected end)
  assert(published, "no diagnostics came")
  return errors()
end

---@return string
local function text()
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n")
end

local function main()
  local show = vim.lsp.handlers["textDocument/publishDiagnostics"]
  vim.lsp.handlers["textDocument/publishDiagnostics"] = function(err, result, ...)
    show(err, result, ...)
    published = result
  end
  assert(loadstring(table.concat(vim.fn.readfile("docs/editors.md"), "\n"):match("```lua\n(.-)```")))()
  local errors = errors_after(function() vim.cmd("edit " .. vim.fn.fnameescape(vim.env.RISQ_MODEL)) end, 0)
  check(#errors == 0, "a valid model opens without errors")

  errors = errors_after(function() vim.cmd([[%s/Hurry -> {Mailbox}/\/* 🚀 *\/ Hurry -> {Mailbx}/]]) end, 1)
  go_to("{Mailbx")
  check(#errors == 1 and errors[1].end_col == vim.fn.col("."), "a slip is marked, after a wide character")

  local offered = vim.tbl_map(function(item) return item.label end, ask("completion"))
  check(vim.tbl_contains(offered, "Mailbox") and not vim.tbl_contains(offered, "Lure"), "nodes are offered")

  local fix = ask("codeAction", { range = published.diagnostics[1].range, context = { diagnostics = {} } })[1]
  errors = errors_after(function() vim.lsp.util.apply_workspace_edit(fix.edit, encoding()) end, 0)
  check(#errors == 0, "the quick fix mends it")

  go_to("Hurry -> {Mailbox")
  local hover = ask("hover").contents.value
  check(hover:find("Enter a mailbox") and hover:find("0.7"), "hover shows the title and the numbers")
  check(vim.fn.getline(ask("definition").range.start.line + 1):find("Enter a mailbox"), "the definition is found")
  local _, uses = text():gsub("Mailbox", "")
  check(#ask("references", { context = { includeDeclaration = true } }) == uses, "so are all references")

  local rename = ask("rename", { newName = "Inbox" })
  errors = errors_after(function() vim.lsp.util.apply_workspace_edit(rename, encoding()) end, 0)
  check(#errors == 0 and not text():find("Mailbox"), "a node is renamed throughout")

  local nodes = ask("documentSymbol")[2]
  check(nodes.name == "attack nodes" and nodes.children[1].name == "Fraud", "the outline has blocks and names")

  local colours = ask("semanticTokens/full").data
  check(vim.deep_equal(vim.list_slice(colours, 6, 10), { 1, 0, #"begin", 0, 0 }), "`begin` is coloured as a keyword")

  errors_after(function() vim.cmd("new " .. vim.fn.tempname() .. ".bbt") end, 0)
  check(#clients() == 1, "a second file shares the server")
end

local is_fine, failure = pcall(main)
if not is_fine then
  io.stderr:write("failed: " .. tostring(failure) .. "\n")
end
vim.cmd(is_fine and "qall!" or "cquit!")
