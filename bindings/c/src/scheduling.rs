//! 5G as TS 38.214 schedules it: grants, code block groups and the new-data indicator.

use std::mem::MaybeUninit;

use parshape::{Grant, McsTable, SoftBuffer, Transmission};

use crate::boundary::{Arrays, Failure, Result, Status, guarded, in_and_out, required};
use crate::transport::{
    BlockDecoderHandle, BlockEncoderHandle, BlockStatus, BlockValues, SoftBufferHandle, TransmissionValues,
    block_of, decode, transmission_of,
};

/// An MCS with its resources. Zero it, and set `size` to its `sizeof`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct GrantValues {
    pub size: usize,
    /// 0 to 31.
    pub mcs: u32,
    /// 0 for qam64, 1 for qam256, 2 for qam64LowSE, 3 for qam1024.
    pub table: u32,
    /// The physical resource blocks.
    pub prbs: u32,
    /// 1 to 14.
    pub ofdm_symbols: u32,
    /// The resource elements of DMRS in a resource block, and those of xOverhead.
    pub dmrs_res: u32,
    pub overhead: u32,
    /// 1 to 4.
    pub layers: u32,
    /// The TB scaling field: 0, 1 or 2 for a factor of 1, 0.5 or 0.25.
    pub scaling: u32,
    /// 1 for the tables of transform precoding, and 1 for tp-pi2BPSK.
    pub transform_precoding: u32,
    pub pi2_bpsk: u32,
}

/// What the DCI says of HARQ. Zero it, and set `size` to its `sizeof`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct HarqValues {
    pub size: usize,
    /// 1 if `ndi` is given.
    pub has_ndi: u32,
    /// The new-data indicator, 0 or 1. When it toggles, the soft buffer forgets its block.
    pub ndi: u32,
    /// The most code block groups, up to 8; or 0 if the whole block is sent.
    pub groups: u32,
    /// Bit i, from the least significant, schedules group i.
    pub group_mask: u8,
    /// 1 to drop what came before of the scheduled code blocks.
    pub flush: u8,
}

/// Reads a struct that starts with its size. `None` for null.
///
/// # Safety
/// `pointer` is null, or valid for the size that it starts with. Any bits are a valid `T`.
unsafe fn sized<T: Copy>(name: &str, pointer: *const T) -> Result<Option<T>> {
    if pointer.is_null() {
        return Ok(None);
    }
    // SAFETY: the caller's promise.
    let size = unsafe { Arrays::default().input(name, pointer.cast::<usize>(), 1)?[0] };
    if size != size_of::<T>() {
        return Err(Failure(
            Status::Length,
            format!("{name}.size is {size}; set it to its sizeof, {} in this library", size_of::<T>()),
        ));
    }
    // SAFETY: the same, now that the size is known.
    Ok(Some(unsafe { Arrays::default().input(name, pointer, 1)?[0] }))
}

/// # Safety
/// As for [`sized`].
pub(crate) unsafe fn with_harq(mut sent: Transmission, harq: *const HarqValues) -> Result<Transmission> {
    // SAFETY: the caller's promise.
    let Some(harq) = (unsafe { sized("harq", harq)? }) else { return Ok(sent) };
    if harq.has_ndi != 0 {
        sent = sent.new_data_indicator(harq.ndi != 0);
    }
    if harq.groups != 0 {
        sent = sent.code_block_groups(harq.groups as usize, harq.group_mask);
    }
    Ok(sent.flush(harq.flush != 0))
}

impl GrantValues {
    fn build(self) -> Result<Grant> {
        let tables = [McsTable::Qam64, McsTable::Qam256, McsTable::Qam64LowSe, McsTable::Qam1024];
        let unknown = || Failure(Status::Parameter, format!("the MCS table is 0 to 3, not {}", self.table));
        Ok(Grant::new(self.mcs as usize, self.prbs as usize)
            .table(*tables.get(self.table as usize).ok_or_else(unknown)?)
            .ofdm_symbols(self.ofdm_symbols as usize)
            .dmrs_res(self.dmrs_res as usize)
            .overhead(self.overhead as usize)
            .layers(self.layers as usize)
            .scaling(0.5f64.powf(self.scaling.into()))
            .transform_precoding(self.transform_precoding != 0)
            .pi2_bpsk(self.pi2_bpsk != 0))
    }
}

/// Writes the block of a grant, and its transmission with redundancy version 0 and no scrambling. `harq` and
/// `soft` may be null. A reserved MCS needs them: it repeats the block that `soft` holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_grant_resolve(
    grant: *const GrantValues,
    harq: *const HarqValues,
    soft: Option<&SoftBufferHandle>,
    block: Option<&mut MaybeUninit<BlockValues>>,
    transmission: Option<&mut MaybeUninit<TransmissionValues>>,
) -> Status {
    guarded(|| {
        // SAFETY: the header asks for structs of the size that they state.
        let (given, empty) = (required("grant", unsafe { sized("grant", grant)? })?, SoftBuffer::new());
        let grant = given.build()?;
        // SAFETY: the same.
        let sent = unsafe { with_harq(grant.transmission()?, harq)? };
        let (found, (modulation, rate)) =
            (grant.block_in(soft.map_or(&empty, |soft| &soft.0), &sent)?, grant.scheme()?);
        let (block, transmission, matcher) =
            (required("block", block)?, required("transmission", transmission)?, found.rate_matcher());
        block.write(BlockValues {
            bits: found.data_bits(),
            // Any rate will do that gives the same base graph.
            target_rate: rate.unwrap_or([1.0, 0.25][matcher.base_graph() - 1]),
            buffer_limit: if rate.is_some() { 0 } else { matcher.used_bits() },
        });
        transmission.write(TransmissionValues {
            coded_bits: sent.coded_bits(),
            bits_per_symbol: modulation.bits() as u8,
            layers: given.layers as u8,
            rv: 0,
            scrambled: 0,
            c_init: 0,
        });
        Ok(())
    })
}

/// Writes c_init of a shared channel, from the RNTI, the scrambling identity and the codeword, 0 or 1.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_scrambler_start(
    rnti: u16,
    identity: u16,
    codeword: u8,
    c_init: Option<&mut MaybeUninit<u32>>,
) -> Status {
    guarded(|| {
        required("c_init", c_init)?.write(Transmission::scrambler_start(rnti, identity, codeword)?);
        Ok(())
    })
}

/// `parshape_transport_encode` with a `parshape_harq`, which may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_transport_encode_harq(
    encoder: Option<&mut BlockEncoderHandle>,
    block: Option<&BlockValues>,
    transmission: Option<&TransmissionValues>,
    harq: *const HarqValues,
    data: *const u8,
    data_len: usize,
    coded: *mut u8,
    coded_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let ((data, coded), sent) = unsafe {
            (
                in_and_out(("data", data, data_len), ("coded", coded, coded_len))?,
                with_harq(transmission_of(transmission)?, harq)?,
            )
        };
        Ok(required("encoder", encoder)?.0.encode(&block_of(block)?, &sent, data, coded)?)
    })
}

/// `parshape_transport_decode_f32` with a `parshape_harq`, which may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_transport_decode_harq_f32(
    decoder: Option<&mut BlockDecoderHandle>,
    block: Option<&BlockValues>,
    transmission: Option<&TransmissionValues>,
    harq: *const HarqValues,
    llrs: *const f32,
    llrs_len: usize,
    soft: Option<&mut SoftBufferHandle>,
    data: *mut u8,
    data_len: usize,
    status: Option<&mut MaybeUninit<BlockStatus>>,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        decode((decoder, soft), (block, transmission, harq), (llrs, llrs_len), (data, data_len), status)
    }
}

/// `parshape_transport_decode_i16` with a `parshape_harq`, which may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_transport_decode_harq_i16(
    decoder: Option<&mut BlockDecoderHandle>,
    block: Option<&BlockValues>,
    transmission: Option<&TransmissionValues>,
    harq: *const HarqValues,
    llrs: *const i16,
    llrs_len: usize,
    soft: Option<&mut SoftBufferHandle>,
    data: *mut u8,
    data_len: usize,
    status: Option<&mut MaybeUninit<BlockStatus>>,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        decode((decoder, soft), (block, transmission, harq), (llrs, llrs_len), (data, data_len), status)
    }
}

/// `parshape_transport_decode_i8` with a `parshape_harq`, which may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_transport_decode_harq_i8(
    decoder: Option<&mut BlockDecoderHandle>,
    block: Option<&BlockValues>,
    transmission: Option<&TransmissionValues>,
    harq: *const HarqValues,
    llrs: *const i8,
    llrs_len: usize,
    soft: Option<&mut SoftBufferHandle>,
    data: *mut u8,
    data_len: usize,
    status: Option<&mut MaybeUninit<BlockStatus>>,
) -> Status {
    // SAFETY: the header's rule for arrays.
    unsafe {
        decode((decoder, soft), (block, transmission, harq), (llrs, llrs_len), (data, data_len), status)
    }
}

/// Writes 1 for each code block that has passed its CRC, and 0 for each other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn parshape_soft_buffer_passed(
    soft: Option<&SoftBufferHandle>,
    passed: *mut u8,
    passed_len: usize,
) -> Status {
    guarded(|| {
        // SAFETY: the header's rule for arrays.
        let (out, passed) = (
            unsafe { Arrays::default().output("passed", passed, passed_len)? },
            required("soft", soft)?.0.passed(),
        );
        if passed.len() != passed_len {
            return Err(Failure(
                Status::Length,
                format!("the soft buffer holds {} code blocks, not {passed_len}", passed.len()),
            ));
        }
        out.iter_mut().zip(passed).for_each(|(out, has_passed)| *out = has_passed.into());
        Ok(())
    })
}

/// Writes the `group_mask` that repeats each group with a code block that has not passed.
#[unsafe(no_mangle)]
pub extern "C" fn parshape_soft_buffer_failed_groups(
    soft: Option<&SoftBufferHandle>,
    groups: u32,
    mask: Option<&mut MaybeUninit<u8>>,
) -> Status {
    guarded(|| {
        required("mask", mask)?.write(required("soft", soft)?.0.failed_groups(groups as usize)?);
        Ok(())
    })
}
