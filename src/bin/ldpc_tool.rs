//! `parshape-ldpc-tool`: the LDPC helper of leandvb.
//!
//! A frame is n signed bytes in the order of the codeword, positive for 0. The answer is as long: the
//! decisions on the information bits, and then the parity as it came.

#![forbid(unsafe_code)]

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::process::ExitCode;
use std::sync::mpsc;

use clap::Parser;
use parshape::{Decoder, DecoderConfig, Modcod, Preset};

/// leandvb dies if a write of its own is cut short, and it has at most so many frames on their way.
const QUEUED_FRAMES: usize = 1024;

/// Decodes DVB-S2 frames from standard input, for `leandvb --ldpc-helper`
#[derive(Parser)]
#[command(name = "parshape-ldpc-tool", version, args_override_self = true)]
struct Options {
    /// The mode, from 1 to 28
    #[arg(long)]
    modcod: Modcod,
    /// Frames of 16,200 bits
    #[arg(long, alias = "short-frames")]
    shortframes: bool,
    /// Only DVB-S2
    #[arg(long, value_parser = ["DVB-S2"], ignore_case = true)]
    standard: Option<String>,
    /// The most iterations of each stage
    #[arg(long, value_name = "N", default_value = "25")]
    trials: u32,
    /// It has no effect: each frame is answered at once
    #[arg(long, value_name = "N")]
    batch_size: Option<usize>,
    /// fast or accurate
    #[arg(long, default_value = "accurate")]
    decoder: Preset,
    /// The byte that stands for an LLR of 1. The default is what leandvb gives
    #[arg(long, value_name = "X", default_value = "2.5")]
    input_scale: f32,
}

fn main() -> ExitCode {
    match serve(&Options::parse()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            // There is nowhere to report it if this fails.
            let _ = writeln!(io::stderr(), "error: {error}");
            ExitCode::from(2)
        }
        _ => ExitCode::SUCCESS,
    }
}

fn serve(options: &Options) -> io::Result<()> {
    let mode = if options.shortframes { options.modcod.short_frames() } else { Ok(options.modcod) };
    let mode = mode.map_err(io::Error::other)?;
    let (mut output, n) = (pipe::output()?, if mode.is_short() { 16_200 } else { 64_800 });

    // A thread of its own keeps reading while frames wait, here or for the client. It starts before
    // the code is built, because leandvb ends if its first frames find the pipe full.
    let (queue, frames) = mpsc::sync_channel(QUEUED_FRAMES);
    std::thread::spawn(move || {
        std::iter::from_fn(|| read_frame(n).transpose()).try_for_each(|frame| queue.send(frame))
    });
    let code = mode.code().map_err(io::Error::other)?;
    let config =
        DecoderConfig::new(options.decoder).iterations(options.trials).input_scale(options.input_scale);
    let mut decoder = Decoder::new(config).map_err(io::Error::other)?;
    let (mut info, mut llrs) = (vec![0; code.k() / 8], vec![0; n]);
    for frame in frames {
        let mut frame: Vec<u8> = frame?;
        llrs.iter_mut().zip(&frame).for_each(|(llr, &byte)| *llr = byte as i8);
        decoder.decode(&code, &llrs, &mut info).map_err(io::Error::other)?;
        for (bytes, bits) in frame.as_chunks_mut::<8>().0.iter_mut().zip(&info) {
            *bytes = std::array::from_fn(|i| if bits << i < 0x80 { i8::MAX } else { -i8::MAX } as u8);
        }
        pipe::wait_for_room(&output, n)?;
        output.write_all(&frame)?;
    }
    Ok(())
}

/// `None` once the client has gone, even in the middle of a frame.
fn read_frame(n: usize) -> io::Result<Option<Vec<u8>>> {
    let mut frame = vec![0; n];
    match io::stdin().read_exact(&mut frame) {
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(None),
        read => read.map(|()| Some(frame)),
    }
}

#[cfg(target_os = "linux")]
mod pipe {
    use std::os::fd::AsFd;

    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    use rustix::pipe::{fcntl_getpipe_size, fcntl_setpipe_size};

    use super::{ErrorKind, File, io};

    /// Standard output without a buffer, so that a frame is one write.
    pub fn output() -> io::Result<File> {
        const WANTED: usize = 1 << 20;
        for pipe in [io::stdin().as_fd(), io::stdout().as_fd()] {
            // Small pipes work too, only with less to spare.
            let _ = fcntl_getpipe_size(pipe)
                .is_ok_and(|size| size < WANTED)
                .then(|| fcntl_setpipe_size(pipe, WANTED));
        }
        Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
    }

    /// leandvb reads a frame in one call, so a write must not stop halfway. A pipe holds whole pages.
    pub fn wait_for_room(output: &File, n: usize) -> io::Result<()> {
        let (Ok(capacity), page) = (fcntl_getpipe_size(output), rustix::param::page_size()) else {
            return Ok(());
        };
        loop {
            let unread = rustix::io::ioctl_fionread(output)? as usize;
            if unread == 0 || ((unread.div_ceil(n) + 1) * n.div_ceil(page) + 1) * page <= capacity {
                return Ok(());
            }
            // Without any event to wait for, this ends early only when the reader has gone.
            let pause = Timespec { tv_sec: 0, tv_nsec: 1_000_000 };
            if poll(&mut [PollFd::new(output, PollFlags::empty())], Some(&pause)).is_ok_and(|ready| ready > 0)
            {
                return Err(ErrorKind::BrokenPipe.into());
            }
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod pipe {
    use super::{File, io};

    #[cfg(unix)]
    pub fn output() -> io::Result<File> {
        Ok(std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?.into())
    }

    #[cfg(windows)]
    pub fn output() -> io::Result<File> {
        Ok(std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()?.into())
    }

    /// Only Linux tells how full a pipe is.
    pub fn wait_for_room(_: &File, _: usize) -> io::Result<()> {
        Ok(())
    }
}
