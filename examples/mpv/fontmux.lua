-- Loads a file's font tracks when mpv opens it.
--
-- Copy this file into mpv's `scripts` folder, with `fontmux` on the PATH.
-- `--script-opts=fontmux-program=/path/to/fontmux` names another place.

local msg = require("mp.msg")
local utils = require("mp.utils")

local options = { program = "fontmux" }
require("mp.options").read_options(options, "fontmux")

local PREFIX = "fontmux-" .. utils.getpid()

---What to remove when the file closes, in order.
---@type string[]
local made = {}

---@param path string
---@return boolean
local function is_mp4(path)
    local info = utils.file_info(path)
    local file = info and info.is_file and io.open(path, "rb")
    if not file then
        return false
    end
    local start = file:read(8) or ""
    file:close()
    return ({ ftyp = true, moov = true, mdat = true, free = true, wide = true })[start:sub(5)] == true
end

---@param movie string
---@param folder string
---@return { path: string, font_name: string }[] files
local function extract(movie, folder)
    local args = { options.program, "extract", "--json", "--quiet", "--output=" .. folder, "--", movie }
    local result = mp.command_native({ name = "subprocess", args = args, capture_stdout = true, capture_stderr = true })
    if result.status ~= 0 then
        msg.warn(result.status < 0 and "cannot run " .. options.program or result.stderr)
    end
    return (utils.parse_json(result.stdout or "") or {}).files or {}
end

local function load()
    local movie = mp.get_property("stream-open-filename", "")
    if not is_mp4(movie) then
        return
    end
    -- Before 0.36, mpv reads fonts only from its own folder, and not from folders inside that.
    local has_option = mp.get_property("options/sub-fonts-dir") ~= nil
    local own_folder = mp.command_native({ "expand-path", "~~/fonts" })
    local parent = has_option and (os.getenv("XDG_RUNTIME_DIR") or os.getenv("TEMP") or os.getenv("TMPDIR") or own_folder) or own_folder
    local folder = utils.join_path(parent, PREFIX)
    local files = extract(movie, folder)
    for index, file in ipairs(files) do
        local path = file.path
        local moved = utils.join_path(own_folder, PREFIX .. "-" .. index .. path:match("%.%w+$"))
        table.insert(made, not has_option and os.rename(path, moved) and moved or path)
    end
    if #made > 0 then
        msg.info("loaded " .. #made .. " font(s)")
        local first
        for _, file in ipairs(files) do
            first = first or (file.path:match("%.[to]t[fc]$") and file.font_name)
        end
        -- mpv draws every format but ASS in `sub-font`, whatever font the track names.
        if first and mp.get_property("options/sub-font") == mp.get_property("option-info/sub-font/default-value") then
            mp.set_property("file-local-options/sub-font", first)
        end
        if has_option then
            mp.set_property("file-local-options/sub-fonts-dir", folder)
        end
    end
    table.insert(made, folder)
end

local function clean_up()
    for _, path in ipairs(made) do
        os.remove(path)
    end
    made = {}
end

mp.add_hook("on_load", 50, load)
mp.add_hook("on_unload", 50, clean_up)
mp.register_event("end-file", clean_up)
