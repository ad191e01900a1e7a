//! What a benchmark ran on.

use std::collections::BTreeMap;
use std::fs::read_to_string;
use std::process::Command;

use serde::{Deserialize, Serialize};

use crate::cli::output::one_line;

/// What a system does not tell is left out.
#[derive(Serialize, Deserialize)]
pub struct Machine {
    pub cpu: String,
    /// The logical CPUs that this process may use, and the machine's physical cores.
    pub cpus: usize,
    cores: Option<usize>,
    /// In KiB, by name, such as `L1d`.
    caches: BTreeMap<String, u64>,
    system: String,
    compiler: String,
}

impl Machine {
    pub fn this_one() -> Self {
        let plain = Self {
            cpu: std::env::consts::ARCH.to_owned(),
            cpus: std::thread::available_parallelism().map_or(1, usize::from),
            cores: None,
            caches: BTreeMap::new(),
            system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
            compiler: env!("PARSHAPE_COMPILER").to_owned(),
        };
        match std::env::consts::OS {
            "macos" => plain.on_macos(),
            "windows" => plain.on_windows(),
            _ => plain.on_linux(),
        }
    }

    fn on_linux(self) -> Self {
        let info = read_to_string("/proc/cpuinfo").unwrap_or_default();
        let field = |key: &str| {
            let mut fields = info.lines().filter_map(|line| line.split_once(':'));
            fields.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim())
        };
        let x86 = || {
            Some(format!(
                "{} (family {}, model {})",
                field("model name")?,
                field("cpu family")?,
                field("model")?
            ))
        };
        let arm =
            || Some(format!("ARM (implementer {}, part {})", field("CPU implementer")?, field("CPU part")?));
        let read = |path: String| {
            Some(read_to_string(format!("/sys/devices/system/cpu/{path}")).ok()?.trim().to_owned())
        };
        let cache = |index: usize| {
            let [level, kind, size] =
                ["level", "type", "size"].map(|name| read(format!("cpu0/cache/index{index}/{name}")));
            let kind = [("Data", "d"), ("Instruction", "i")]
                .iter()
                .find(|known| Some(known.0) == kind.as_deref())
                .map_or("", |known| known.1);
            Some((format!("L{}{kind}", level?), size?.strip_suffix('K')?.parse().ok()?))
        };
        let siblings = (0..).map_while(|cpu| read(format!("cpu{cpu}/topology/thread_siblings_list")));
        let release = read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
        Self {
            cpu: x86().or_else(arm).unwrap_or(self.cpu),
            cores: Some(std::collections::BTreeSet::from_iter(siblings).len()).filter(|&cores| cores > 0),
            caches: (0..8).filter_map(cache).collect(),
            system: format!("{} {release}", self.system).trim().to_owned(),
            ..self
        }
    }

    fn on_macos(self) -> Self {
        let ask = |name: &str| output_of("sysctl", &["-n", name]);
        let cache =
            |(name, key): (&str, &str)| Some((name.to_owned(), ask(key)?.parse::<u64>().ok()? / 1024));
        let keys = [
            ("L1d", "hw.l1dcachesize"),
            ("L1i", "hw.l1icachesize"),
            ("L2", "hw.l2cachesize"),
            ("L3", "hw.l3cachesize"),
        ];
        Self {
            cpu: ask("machdep.cpu.brand_string").unwrap_or(self.cpu),
            cores: ask("hw.physicalcpu").and_then(|count| count.parse().ok()),
            caches: keys.into_iter().filter_map(cache).collect(),
            system: format!("{} {}", self.system, ask("kern.osproductversion").unwrap_or_default()),
            ..self
        }
    }

    fn on_windows(self) -> Self {
        let script = "$p = @(Get-CimInstance Win32_Processor)[0]; $p.Name; $p.NumberOfCores; $p.L2CacheSize; $p.L3CacheSize";
        let answer = output_of("powershell", &["-NoProfile", "-Command", script]).unwrap_or_default();
        let mut lines = answer.lines().map(str::trim);
        let name = lines.next().map(str::to_owned).or_else(|| std::env::var("PROCESSOR_IDENTIFIER").ok());
        let cores = lines.next().and_then(|count| count.parse().ok());
        let caches = ["L2", "L3"]
            .iter()
            .zip(lines)
            .filter_map(|(&name, size)| Some((name.to_owned(), size.parse().ok()?)));
        Self { cpu: name.unwrap_or(self.cpu), cores, caches: caches.collect(), ..self }
    }
}

fn output_of(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

impl std::fmt::Display for Machine {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { cpu, cpus, system, compiler, .. } = self;
        let caches = String::from_iter(self.caches.iter().map(|(name, size)| format!(", {name} {size} KiB")));
        formatter.write_str(&one_line(&format!("{cpu}, {cpus} CPUs{caches}; {system}; {compiler}")))
    }
}
